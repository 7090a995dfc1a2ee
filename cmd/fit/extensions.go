package main

import (
	"encoding/csv"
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
	// tableSeparators has the extensions of tables.
	tableSeparators  = map[string]rune{".csv": ',', ".tsv": '\t', ".tab": '\t'}
	tableExtensions  = []string{".csv", ".tsv", ".tab"}
	matrixExtensions = []string{".mtx", ".mm", ".npy", ".npz"}
	numberExtensions = slices.Concat(tableExtensions, matrixExtensions)
	// formatExtensions name a format. Any other, such as .txt or .out, promises nothing.
	formatExtensions = slices.Concat(numberExtensions, strings.Fields(`.json .jsonl .svm .libsvm .mps .qps .svg .png .pdf .jpg .jpeg .html .xml
		.yaml .yml .xlsx .xls .ods .parquet .feather .arrow .h5 .hdf5 .mat .rds .rda .rdata .dta .sav .arff .pkl .pickle .joblib .onnx
		.zip .tar .tgz .7z .lz4 .lzma .br`))
)

// extensionOf returns the extension of a name in lower case, before any of a compression.
func extensionOf(path string) string {
	plain, _ := atomicfile.SplitEnding(path)
	return strings.ToLower(filepath.Ext(plain))
}

// checkExtension refuses an output whose name promises a format in which it is not written.
func checkExtension(flag, path string, written ...string) error {
	extension := extensionOf(path)
	if !slices.Contains(formatExtensions, extension) || slices.Contains(written, extension) {
		return nil
	}
	return usagef("%s %s: this cannot be written as %s; give a name that ends in %s", flag, path, extension, alternatives(written))
}

// writeMatrixAs writes NumPy's formats for their extensions, and else MatrixMarket. In
// .npy one column is an array of one dimension.
func writeMatrixAs(w io.Writer, extension string, m *sparsemat.CSC) error {
	rows, cols := m.Dims()
	switch {
	case extension == ".npz":
		return npz.Write(w, m)
	case extension == ".npy" && cols == 1:
		column := make([]float64, rows)
		m.DoNonZero(func(i, _ int, v float64) { column[i] = v })
		return npz.WriteVector(w, column)
	case extension == ".npy":
		return npz.WriteDense(w, m)
	}
	return mtx.Write(w, m)
}

// writeColumnsAs is writeMatrixAs for columns that lie one after another. Only .npy
// takes NaN.
func writeColumnsAs(w io.Writer, extension string, cols int, values []float64) error {
	switch {
	case cols <= 1 && extension == ".npy":
		return npz.WriteVector(w, values)
	case cols <= 1 && extension != ".npz":
		return mtx.WriteVector(w, values)
	}
	cols = max(cols, 1)
	rows := len(values) / cols
	if extension != ".npy" && slices.ContainsFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		return errors.New("some values are not finite, which this format cannot hold; give a name that ends in .npy or .csv")
	}
	m, err := storage.FromFullChecked(cols, rows, values)
	if err != nil {
		return err
	}
	return writeMatrixAs(w, extension, (*sparsemat.CSC)(m))
}

// withSeparator gives the CSV that fill writes another separator.
func withSeparator(w io.Writer, separator rune, fill func(io.Writer) error) error {
	if separator == ',' {
		return fill(w)
	}
	text, filler := io.Pipe()
	defer func() { _ = text.Close() }() // this stops fill after a failure to write
	go func() { filler.CloseWithError(fill(filler)) }()
	in, out := csv.NewReader(text), csv.NewWriter(w)
	out.Comma = separator
	for {
		record, err := in.Read()
		if errors.Is(err, io.EOF) {
			out.Flush()
			return out.Error()
		}
		if err == nil {
			err = out.Write(record)
		}
		if err != nil {
			return err
		}
	}
}
