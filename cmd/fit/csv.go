package main

import (
	"encoding/csv"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
)

// endingOf returns the ending of a name in lower case, before any of a compression.
func endingOf(path string) string {
	plain, _ := atomicfile.SplitEnding(path)
	return strings.ToLower(filepath.Ext(plain))
}

// inert keeps a spreadsheet from running a name as a formula.
func inert(name string) string {
	if name != "" && strings.ContainsAny(name[:1], "=+-@\t\r") {
		return "'" + name
	}
	return name
}

// writeNamedRows writes vectors as the columns of a CSV table, after a column of names.
func writeNamedRows(w io.Writer, header []string, nameOf func(row int) string, vectors [][]float64) error {
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	for i := 0; len(vectors) > 0 && i < len(vectors[0]); i++ {
		record := []string{inert(nameOf(i))}
		for _, vector := range vectors {
			record = append(record, strconv.FormatFloat(vector[i], 'g', -1, 64))
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}
