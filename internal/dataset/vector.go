package dataset

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
)

// extent is a length that a file must match, and where it comes from.
type extent struct {
	Count      int
	File, unit string
}

func (e extent) check(path string, count int, unit string) error {
	if count != e.Count {
		return notice.BadSize.Errorf("%s has %d %s, but %s has %d %s; the two must match", display.File(path), count, unit, display.File(e.File), e.Count, e.unit)
	}
	return nil
}

func (e extent) checkVector(path string, v []float64) error {
	return e.withHeaderHint(e.check(path, len(v), "entries"), v)
}

// withHeaderHint knows that pandas heads a column of no name with 0.
func (e extent) withHeaderHint(mismatch error, v []float64) error {
	if mismatch != nil && len(v) == e.Count+1 && v[0] == 0 {
		return sameCode.Errorf("%w. If its first line, 0, is a header, add %v yes", mismatch, headerOption)
	}
	return mismatch
}

// vectorSpec describes a vector before it is read. Its length only guides the reading.
type vectorSpec struct {
	form     table.Form
	allowInf bool
	// mayBeBlank lets a table that is matched by name leave a cell empty.
	mayBeBlank bool
	length     int  // 0 if it is not known
	orLonger   bool // the data may widen to it
}

func (w vectorSpec) fits(length int) bool {
	return w.length == 0 || length == w.length || w.orLonger && length > w.length
}

// openVector opens FILE or FILE:COLUMN, for a vector that cannot be a column of the data.
func (r *Reader) openVector(text string, use func(*Input) error) error {
	at := LocationOf(text)
	if at.Path == "" {
		return Usagef("%s is a column of the data, with an entry for each of its rows, which is not what is needed here; give FILE:COLUMN", text)
	}
	return r.openAny(at, use)
}

// checkEntries names the first entry that is not allowed.
func checkEntries(text string, v []float64, allowed valueRange) error {
	for i, value := range v {
		if !allowed.holds(value) {
			return notice.BadValue.Errorf("%s: entry %d is %v; each must be a number %s", display.File(text), i+1, value, allowed.words)
		}
	}
	return nil
}

// column reads numbers or words from a file in any format.
func (r *Reader) column(at Location, w vectorSpec) (v table.Vector, err error) {
	err = r.openAny(at, func(in *Input) error {
		line, _ := in.FirstContent(0)
		mayHaveTitle := w.form == table.AsLabels && string(line) == "0"
		v, err = r.readColumn(in, w)
		// A 0 that no other row has is the header that pandas gives a column of no name.
		if err == nil && mayHaveTitle && v.Levels == nil && len(v.Values) == w.length+1 && !slices.Contains(v.Values[1:], 0) {
			in.Warnf(`its first line, "0", is taken as a title and skipped`)
			v.Values = v.Values[1:]
		}
		return err
	})
	v.Name = "" // only the data's own columns go by name
	return v, err
}

func (r *Reader) readColumn(in *Input, w vectorSpec) (v table.Vector, err error) {
	head := in.Head()
	isNumPy := npz.Detect(head)
	isArchive := isNumPy && bytes.HasPrefix(head, []byte("PK"))
	switch {
	case !isNumPy && !textin.HasBanner(head):
		return r.readText(in, w)
	case in.Column != "" && !isArchive:
		v.Values, err = r.readMatrixColumn(in)
	case isNumPy:
		return r.readArray(in, w)
	default:
		v.Values, err = r.readPlain(in.Stream, w)
	}
	return v, err
}

func (r *Reader) readArray(in *Input, w vectorSpec) (table.Vector, error) {
	content, err := in.direct()
	if err != nil {
		return table.Vector{}, err
	}
	options := r.npz(in.Column)
	options.AllowInf = w.allowInf
	numbers, text, err := options.ReadVectorOrText(context.Background(), content)
	switch {
	case err != nil:
		return table.Vector{}, err
	case w.form == table.AsNames:
		for _, number := range numbers {
			text = append(text, display.Number(number))
		}
		return table.Vector{Names: text}, nil
	case text != nil:
		return r.readCells(in, text, w, func(k int) string { return fmt.Sprintf("entry %d, counted from 0", k) })
	}
	return table.Vector{Values: numbers}, nil
}

func (r *Reader) readPlain(s *textin.Stream, w vectorSpec) ([]float64, error) {
	options := r.mtx()
	options.AllowInf = w.allowInf
	return options.ReadVector(s)
}

func (r *Reader) readMatrixColumn(in *Input) ([]float64, error) {
	column := in.Column
	in.Column = ""
	m, err := r.readMatrix(in)
	if err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	number, err := strconv.Atoi(column)
	if err != nil || number < 1 || number > cols {
		return nil, notice.BadValue.Errorf("the matrix has no column %q; give a number from 1 to %d", column, cols)
	}
	if err := textin.CheckMemory("the vector", 8*int64(rows)); err != nil {
		return nil, err
	}
	v := make([]float64, rows)
	return v, m.AddBlock(v, []int{number - 1}, []float64{1})
}

// valueRange is the values that an entry may take.
type valueRange struct {
	holds func(float64) bool
	words string
}

var (
	notNegative = valueRange{func(v float64) bool { return v >= 0 }, "from 0 up"}
	wholeNumber = valueRange{func(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < 1e15 }, "that is whole"}
)

// Lambdas reads the values of a path. It is strict about a title, since no length
// would show that a value is missing.
func (r *Reader) Lambdas(text string) ([]float64, error) {
	var lambdas table.Vector
	err := r.openVector(text, func(in *Input) (err error) {
		lambdas, err = r.readColumn(in, vectorSpec{})
		if err == nil && in.Title != "" && !isLambdasTitle(in.Title) {
			return notice.BadSyntax.Errorf("the first line, %q, is not a number; correct it, or if it is a title write lambda", in.Title)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return lambdas.Values, checkEntries(text, lambdas.Values, notNegative)
}

// isLambdasTitle accepts words, and the names that R gives a column.
func isLambdasTitle(title string) bool {
	const shortestWord = 3
	word := strings.Trim(strings.Fields(title)[0], `"'`)
	letters := 0
	for _, r := range word {
		if unicode.IsLetter(r) {
			letters++
		}
	}
	return letters >= shortestWord || slices.Contains([]string{"x", "V1", "λ"}, word)
}
