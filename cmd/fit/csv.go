package main

import (
	"cmp"
	"encoding/csv"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
)

// quotedCell puts a cell in quotes if it needs them.
func quotedCell(text string, separator rune) string {
	if !strings.ContainsAny(text, "\"\r\n"+string(separator)) {
		return text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}

// writeTableAs gives the CSV that fill writes the separator that an extension names.
func writeTableAs(w io.Writer, extension string, fill func(io.Writer) error) error {
	separator := cmp.Or(tableSeparators[extension], ',')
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

// writeNamedRows writes vectors as the columns of a CSV table, after a column of names.
func writeNamedRows(w io.Writer, header []string, nameOf func(row int) string, vectors [][]float64) error {
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	for i := 0; len(vectors) > 0 && i < len(vectors[0]); i++ {
		record := []string{display.EscapeFormula(nameOf(i))}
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
