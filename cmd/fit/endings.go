package main

import (
	"errors"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/sparsemat"
)

var (
	// tableSeparators has the endings of tables.
	tableSeparators = map[string]rune{".csv": ',', ".tsv": '\t', ".tab": '\t'}
	tableEndings    = []string{".csv", ".tsv", ".tab"}
	matrixEndings   = []string{".mtx", ".mm", ".npy", ".npz"}
	numberEndings   = slices.Concat(tableEndings, matrixEndings)
	// formatEndings name a format. Any other, such as .txt or .out, promises nothing.
	formatEndings = slices.Concat(numberEndings, strings.Fields(`.json .jsonl .svm .libsvm .mps .qps .svg .png .pdf .jpg .jpeg .html .xml
		.yaml .yml .xlsx .xls .ods .parquet .feather .arrow .h5 .hdf5 .mat .rds .rda .rdata .dta .sav .arff .pkl .pickle .joblib .onnx
		.zip .tar .tgz .7z .lz4 .lzma .br`))
)

// endingOf returns the ending of a name in lower case, before any of a compression.
func endingOf(path string) string {
	plain, _ := atomicfile.SplitEnding(path)
	return strings.ToLower(filepath.Ext(plain))
}

// checkEnding refuses an output whose name promises a format in which it is not written.
func checkEnding(flag, path string, written ...string) error {
	ending := endingOf(path)
	if !slices.Contains(formatEndings, ending) || slices.Contains(written, ending) {
		return nil
	}
	return usagef("%s %s: this cannot be written as %s; give a name that ends in %s", flag, path, ending, alternatives(written))
}

// writeMatrixAs writes NumPy's formats for their endings, and else MatrixMarket. In
// .npy one column is an array of one dimension.
func writeMatrixAs(w io.Writer, ending string, m *sparsemat.CSC) error {
	rows, cols := m.Dims()
	switch {
	case ending == ".npz":
		return npz.Write(w, m)
	case ending == ".npy" && cols == 1:
		column := make([]float64, rows)
		m.DoNonZero(func(i, _ int, v float64) { column[i] = v })
		return npz.WriteVector(w, column)
	case ending == ".npy":
		return npz.WriteDense(w, m)
	}
	return mtx.Write(w, m)
}

// writeColumnsAs is writeMatrixAs for columns that lie one after another. Only .npy
// takes NaN.
func writeColumnsAs(w io.Writer, ending string, cols int, values []float64) error {
	switch {
	case cols <= 1 && ending == ".npy":
		return npz.WriteVector(w, values)
	case cols <= 1 && ending != ".npz":
		return mtx.WriteVector(w, values)
	}
	cols = max(cols, 1)
	rows := len(values) / cols
	if ending != ".npy" && slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return errors.New("some values are not finite, which this format cannot hold; give a name that ends in .npy or .csv")
	}
	m, err := storage.FromFullChecked(cols, rows, values)
	if err != nil {
		return err
	}
	return writeMatrixAs(w, ending, (*sparsemat.CSC)(m))
}
