package dataset

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"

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

// fileLocation is LocationOf for a vector that is not one of the data's columns.
func fileLocation(text string) (Location, error) {
	at := LocationOf(text)
	if at.Path == "" {
		return at, usagef("%s is a column of the data, with an entry for each of its rows, which is not what is needed here; give FILE:COLUMN", text)
	}
	return at, nil
}

// numbers reads a vector, or returns nil for no text.
func (r *Reader) numbers(text string, w vectorSpec) ([]float64, error) {
	if text == "" {
		return nil, nil
	}
	at, err := fileLocation(text)
	if err != nil {
		return nil, err
	}
	v, err := r.column(at, w)
	return v.Values, err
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
		v, err = r.readColumn(in, w)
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
	case !isNumPy && !hasBanner(head):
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

// attempt is one way to read text, and what came of it.
type attempt struct {
	vector  table.Vector
	remarks textin.Remarks
	err     error
}

func (a attempt) suits(w vectorSpec) bool {
	return a.err == nil && w.fits(len(a.vector.Values)+len(a.vector.Names))
}

// matches is suits without widening.
func (a attempt) matches(w vectorSpec) bool { return a.suits(vectorSpec{length: w.length}) }

// readText reads a vector by content and, where a Layout is given,
// by that too. It may be meant for another file, so the length decides.
func (r *Reader) readText(in *Input, w vectorSpec) (table.Vector, error) {
	replay, err := in.replayable()
	if err != nil {
		return table.Vector{}, err
	}
	return r.readReplayed(in, replay, w)
}

// readReplayed is readText once the content has been taken from the input.
func (r *Reader) readReplayed(in *Input, replay func() io.Reader, w vectorSpec) (table.Vector, error) {
	first := func() attempt { return r.byContent(replay, in.Column, w) }
	second := func() attempt { return r.asTable(replay(), r.Layout, in.Column, w) }
	hasLayout := r.Layout != Layout{}
	if hasLayout && !r.dataIsTable && w.length > 0 {
		first, second = second, first
	}
	result := first()
	if hasLayout && !result.matches(w) {
		if other := second(); other.matches(w) || other.suits(w) && !result.suits(w) {
			result = other
		}
	}
	result = r.byDecimal(result, w, func(mark rune) attempt { return r.asTable(replay(), Layout{Decimal: mark}, in.Column, w) })
	if in.Column == "" && w.length > 1 && !result.suits(w) && !errors.Is(result.err, textin.ErrLimit) {
		if list, ok := r.asInlineList(replay(), w); ok {
			result = list
		}
	}
	in.Remarks = result.remarks
	return result.vector, result.err
}

func (r *Reader) asTable(text io.Reader, l Layout, column string, w vectorSpec) (a attempt) {
	want := table.Aside{Column: column, Form: w.form, AllowInf: w.allowInf}
	var notes []string
	a.vector, notes, a.err = r.table(l).ReadColumn(context.Background(), text, want, w.length)
	for _, note := range notes {
		a.remarks.Warn("table-layout", "%s", note)
	}
	return a
}

// codeLikeNumber matches a code such as 1D2, which the reader of plain lists takes for Fortran's 100.
var codeLikeNumber = regexp.MustCompile(`(^|[\s,;])[-+]?\d+[dD](\d+|[-+]\d)($|[\s,;])`)

// hasCode searches all of a text for one. The text has been read once, so no error is likely.
func (r *Reader) hasCode(content io.Reader) bool {
	s, err := textin.OpenOn(content, r.MaxMemory, r.Threads)
	if err != nil {
		return false
	}
	defer s.Close()
	text, _ := textin.Whole(context.Background(), s, s, 1)
	const longestRest = 24                 // of a number, after its D
	last := bytes.LastIndexAny(text, "dD") // the pattern is slow, and most lists have no letter past a title
	return codeLikeNumber.Match(text[:min(last+longestRest, len(text))])
}

// byContent tries a plain list first: its reader is the stricter about titles.
func (r *Reader) byContent(replay func() io.Reader, column string, w vectorSpec) (plain attempt) {
	if column != "" || w.form == table.AsLevels {
		return r.asTable(replay(), Layout{}, column, w)
	}
	s, err := textin.OpenOn(replay(), r.MaxMemory, r.Threads)
	if err != nil {
		return attempt{err: err}
	}
	defer s.Close()
	if w.form == table.AsNames {
		return r.namesByContent(s, replay, w)
	}
	isTable := table.Detect(s.Head())
	line, _ := s.FirstContent('#')
	_, notNumber := textin.Field{Text: string(line)}.FloatOrInf()
	takesWords := w.form == table.AsLabels || w.form == table.AsGroups
	startsMissing := len(line) > 0 && slices.Contains(r.missingWords(), string(line)) // and is no title
	if startsMissing || takesWords && codeLikeNumber.Match(s.Head()) {
		return r.asTable(replay(), Layout{}, "", w)
	}
	mayBeWords := takesWords && notNumber != nil

	plain.vector.Values, plain.err = r.readPlain(s, w)
	plain.remarks = s.Remarks
	if plain.err == nil && takesWords && r.hasCode(replay()) {
		return r.asTable(replay(), Layout{}, "", w)
	}
	// Only a known length would show a value that was lost as a title.
	if plain.err == nil || errors.Is(plain.err, textin.ErrLimit) || !isTable && w.length == 0 {
		return plain
	}
	tabular := r.asTable(replay(), Layout{}, "", w)
	if tabular.suits(w) || isTable || mayBeWords && (tabular.err != nil || tabular.vector.Levels != nil) {
		return tabular
	}
	return plain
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
