package main

import (
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/io/table"
)

// predictionWriter takes the predictions a row at a time.
type predictionWriter interface {
	write(row []float64) error
	// skip keeps the output in step with a table, of which a row was dropped.
	skip(cols int) error
	finish() error
}

// noPrediction is the text for a row that was dropped.
const noPrediction = "NA"

// lineWriter writes a line for each row, and no header.
type lineWriter struct {
	out         io.Writer
	separator   byte
	appendValue func(text []byte, v float64) []byte
	line        []byte
}

func (l *lineWriter) write(row []float64) error {
	l.line = l.line[:0]
	for _, v := range row {
		l.line = append(l.appendValue(l.line, v), l.separator)
	}
	l.line[len(l.line)-1] = '\n'
	_, err := l.out.Write(l.line)
	return err
}

func (l *lineWriter) skip(cols int) error {
	_, err := io.WriteString(l.out, strings.Repeat(noPrediction+string(l.separator), cols-1)+noPrediction+"\n")
	return err
}

func (*lineWriter) finish() error { return nil }

// matrixWriter keeps the rows, since a matrix's file starts with their number.
type matrixWriter struct {
	out       io.Writer
	extension string
	columns   [][]float64
}

func (m *matrixWriter) write(row []float64) error {
	if m.columns == nil {
		m.columns = make([][]float64, len(row))
	}
	if rows := len(m.columns[0]); rows == cap(m.columns[0]) {
		const bytesPerValue = 8 * 3 // in the columns as they grow, and in the matrix
		if err := mem.Check("keeping the predictions for "+m.extension, bytesPerValue*int64(rows)*int64(len(row))); err != nil {
			return err
		}
	}
	for c, v := range row {
		m.columns[c] = append(m.columns[c], v)
	}
	return nil
}

func (m *matrixWriter) skip(cols int) error {
	return m.write(slices.Repeat([]float64{math.NaN()}, cols))
}

func (m *matrixWriter) finish() error {
	return writeColumnsAs(m.out, m.extension, len(m.columns), slices.Concat(m.columns...))
}

// predictsWords reports whether the output is the names of classes.
func (p *predictor) predictsWords() bool { return p.output == "labels" && p.model.ClassNames != nil }

// checkOutputFormat refuses what the format of the output cannot hold.
func (p *predictor) checkOutputFormat(path string) error {
	switch extension := extensionOf(path); {
	case !slices.Contains(matrixExtensions, extension):
	case p.predictsWords():
		return usagef("-o %s: the labels are words, and %s is written with numbers; give a name that ends in .csv or .txt, or use -output scores", path, extension)
	case extension != ".npy" && p.Missing == table.DropMissing:
		return usagef("-o %s: %s cannot mark the rows that -missing drop leaves out; give a name that ends in .npy, .csv or .txt", path, extension)
	}
	return nil
}

func (p *predictor) newWriter(out io.Writer, extension string) predictionWriter {
	if slices.Contains(matrixExtensions, extension) {
		return &matrixWriter{out: out, extension: extension}
	}
	lines := &lineWriter{out: out, separator: ' ', appendValue: display.AppendNumber}
	separator, isTable := tableSeparators[extension]
	if isTable {
		lines.separator = byte(separator)
	}
	if p.predictsWords() {
		lines.appendValue = func(text []byte, label float64) []byte {
			name := display.Printable(p.model.NameOf(label))
			if isTable {
				name = display.Cell(name, separator)
			}
			return append(text, name...)
		}
	}
	return lines
}

// writeRows writes a batch's rows, with those that were dropped among them.
func writeRows(w predictionWriter, values mat.Matrix, dropped []int) (err error) {
	rows, cols := values.Dims()
	row := make([]float64, cols)
	next := 0
	for place := range rows + len(dropped) {
		if len(dropped) > 0 && dropped[0] == place {
			err = w.skip(cols)
			dropped = dropped[1:]
		} else {
			for c := range row {
				row[c] = values.At(next, c)
			}
			err = w.write(row)
			next++
		}
		if err != nil {
			return err
		}
	}
	return nil
}
