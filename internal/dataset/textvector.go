package dataset

import (
	"bytes"
	"context"
	"errors"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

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
	takesWords := w.form == table.AsLabels || w.form == table.AsGroups
	startsMissing := len(line) > 0 && slices.Contains(r.missingWords(), string(line)) // and is no title
	if startsMissing || takesWords && codeLikeNumber.Match(s.Head()) {
		return r.asTable(replay(), Layout{}, "", w)
	}
	mayBeWords := takesWords && !textin.IsNumber(string(line))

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

// listItem matches a value in quotes, or a run of text between separators.
var listItem = regexp.MustCompile(`"[^"]*"|'[^']*'|[^\s,;]+`)

// asInlineList reads values that run along the lines: a list in brackets, words on
// one line, or the full rows of R's write. Only their count tells these from a
// table, so it must be exact.
func (r *Reader) asInlineList(content io.Reader, w vectorSpec) (a attempt, ok bool) {
	const longestValue, bytesPerByte = 64, 32
	s, err := textin.OpenOn(content, r.MaxMemory, r.Threads)
	if err != nil {
		return a, false
	}
	defer s.Close()
	most := min(longestValue*int64(w.length), s.MaxMemory()/bytesPerByte)
	text, err := io.ReadAll(io.LimitReader(s, most))
	if err != nil || int64(len(text)) == most {
		return a, false
	}
	text = bytes.TrimSpace(text)
	inBrackets := bytes.HasPrefix(text, []byte("[")) && bytes.HasSuffix(text, []byte("]"))
	if inBrackets {
		text = text[1 : len(text)-1]
	}
	items := listItem.FindAllString(string(text), w.length+1)
	isWord := func(item string) bool { return !textin.IsNumber(item) }
	isTable := bytes.ContainsAny(text, "\r\n") && (bytes.ContainsAny(text, ",;\t") || slices.ContainsFunc(items, isWord))
	if len(items) != w.length || isTable && !inBrackets {
		return a, false
	}
	for k, item := range items {
		if len(item) > 1 && item[0] == '\'' {
			items[k] = `"` + strings.Trim(item, "'") + `"`
		}
	}
	a = r.asTable(strings.NewReader(strings.Join(items, "\n")), Layout{Header: table.NoHeader}, "", w)
	a.remarks.Warnf("its %d values are read along the lines, as one list", w.length)
	return a, a.suits(w)
}

// readCells reads cells of text as a table's column is read, so that numbers and
// words mean the same wherever they come from. place says where a cell stands.
func (r *Reader) readCells(in *Input, cells []string, w vectorSpec, place func(cell int) string) (table.Vector, error) {
	const heading = "values"
	var text strings.Builder
	text.WriteString(heading + "\n")
	for k, cell := range cells {
		if strings.TrimSpace(cell) == "" || strings.ContainsAny(cell, "\r\n") {
			return table.Vector{}, notice.BadValue.Errorf("%s: the value is empty, or has several lines; correct it", place(k))
		}
		text.WriteString(`"` + strings.ReplaceAll(cell, `"`, `""`) + "\"\n")
	}
	read := func(decimal rune) attempt {
		a := r.asTable(strings.NewReader(text.String()), Layout{Separator: '\t', Decimal: decimal, Header: table.WithHeader}, heading, w)
		a.remarks = in.Remarks // those about this made-up table would mislead
		return a
	}
	result := read(0)
	if result.err != nil && r.Decimal != 0 {
		result = read(r.Decimal)
	}
	result = r.byDecimal(result, vectorSpec{form: w.form}, read)
	in.Remarks = result.remarks
	const firstLine = 2
	var fault *textin.ParseError
	if errors.As(result.err, &fault) && fault.Line >= firstLine {
		cell := fault.Line - firstLine
		quoted := strconv.Quote(heading)
		fault.Line, fault.Text = 0, ""
		reason := strings.NewReplacer("column "+quoted, "this column", quoted, "this column").Replace(notice.Encode(fault.Notice()))
		return table.Vector{}, sameCode.Errorf("%s: %.60q: %v", place(cell), cells[cell], notice.Decode(reason))
	}
	return result.vector, result.err
}
