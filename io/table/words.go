package table

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// word is a distinct text in one column.
type word struct {
	text   string // as a level
	name   string // as it was written
	column *column
	count  int // of cells, in the rows that are kept
	file   *file
	at     int // of its first use

	isNumber bool // in a column that is kept as text
	missing  bool
	value    float64 // where the column is read as numbers
	level    int32   // as a feature, in the column's levels; or skipped
}

func (w *word) fault(err *ParseError) *ParseError { return w.file.place(err, w.at, w.name) }

// gatherWords merges the spellings of all the chunks.
func (t *reader) gatherWords(ctx context.Context) error {
	type key struct {
		column  int32
		text    string
		decimal byte
	}
	known := map[key]*word{}
	for _, c := range t.columns {
		c.words = nil
		c.numbers = t.rows
	}
	for _, ch := range t.chunks {
		if err := ctx.Err(); err != nil {
			return err
		}
		f := ch.file
		for _, s := range ch.spellings {
			c := t.columns[s.column]
			text := s.String()
			w := known[key{s.column, text, f.decimal}]
			if w == nil {
				w = &word{text: text, name: text, column: c, file: f, at: s.at}
				if w.value, w.isNumber = f.number(s.text); w.isNumber {
					w.text = levelOfNumber(text, f.decimal)
				}
				known[key{s.column, text, f.decimal}] = w
				c.words = append(c.words, w)
			}
			w.count += s.count
			c.numbers -= s.count
			ch.words = append(ch.words, w)
		}
		ch.spellings = nil
	}
	return nil
}

// tally counts the cells and the distinct words that pass a test, and returns the first word.
func (c *column) tally(test func(w *word) bool) (cells, distinct int, first *word) {
	for _, w := range c.words {
		if test(w) {
			cells += w.count
			distinct++
			first = cmp.Or(first, w)
		}
	}
	return cells, distinct, first
}

func isText(w *word) bool    { return !w.isNumber && !isMissingNumber(w.text) }
func isDressed(w *word) bool { return isText(w) && dressedNumber.MatchString(w.text) }

// asks reports whether the column is taken aside in a form.
func (t *reader) asks(c *column, form Form) bool {
	return slices.ContainsFunc(c.asides, func(k int) bool { return t.Aside[k].Form == form })
}

// retypeText finds columns of words with a few numbers among them, and marks
// them to be parsed again as text. It reports whether there are any.
func (t *reader) retypeText() (found bool) {
	for _, c := range t.columns {
		if c.asText || c.numbers == 0 || c.known != nil || t.asks(c, AsNumbers) {
			continue
		}
		// One frequent word among numbers, such as "ND", is a mark and not a level.
		cells, distinct, _ := c.tally(func(w *word) bool { return isText(w) && !isDressed(w) })
		if distinct > 1 && cells > c.numbers {
			c.asText = true
			found = true
		}
	}
	return found
}

// settle decides what a column is, and which of its words are missing values.
func (t *reader) settle(c *column) error {
	if !c.isRead() {
		return nil
	}
	c.kind = t.kindOf(c)
	if c.kind != Levels || t.asks(c, AsNumbers) {
		if err := t.readAsNumbers(c); err != nil {
			return err
		}
	} else {
		onlyNames := !c.feature && !t.asks(c, AsLabels) && !t.asks(c, AsLevels)
		for _, w := range c.words {
			w.missing = w.text == "" || isMissing(w.text) && !onlyNames
		}
	}
	c.missing, _, _ = c.tally(func(w *word) bool { return w.missing })
	if c.unnamed && c.missing == t.rows && c.known == nil {
		c.feature = false
	}
	if c.unnamed && c.feature && c.known == nil {
		t.notes = append(t.notes, fmt.Sprintf("column %d has no name in the header, and is called %q", c.field+1, c.name))
	}
	if c.kind == Levels && c.known == nil && (c.feature || t.asks(c, AsLabels)) {
		t.doubtSpellings(c)
	}
	switch {
	case c.known != nil || c.declared:
	case c.kind == Levels && c.feature:
		return c.doubtLevels(true)
	case c.kind == Levels && t.asks(c, AsLabels):
		return c.doubtLevels(false)
	case c.feature:
		t.doubtCounter(c)
	}
	return nil
}

func (t *reader) kindOf(c *column) Kind {
	if c.known != nil {
		return c.known.Kind
	}
	text, _, _ := c.tally(isText)
	booleans, distinct, first := c.tally(func(w *word) bool {
		_, ok := boolean(w.text)
		return ok
	})
	infinities, _, _ := c.tally(func(w *word) bool {
		_, ok := infinity(w.text)
		return ok
	})
	loneLetter := distinct == 1 && len(first.text) == 1 // F may be the sex of everyone
	switch {
	case c.asText:
		return Levels
	case c.numbers > 0 || text == infinities:
		return Number
	case text == booleans && c.feature && !loneLetter:
		return Boolean
	}
	return Levels
}

// readAsNumbers gives each word a value, or refuses the first that has none.
func (t *reader) readAsNumbers(c *column) error {
	allowInf := !c.feature && !slices.ContainsFunc(c.asides, func(k int) bool { return !t.Aside[k].AllowInf })
	for _, w := range c.words {
		w.missing = isMissingNumber(w.text)
		if w.missing || w.isNumber {
			continue
		}
		truth, isBoolean := boolean(w.text)
		infinite, isInfinite := infinity(w.text)
		switch {
		case isBoolean && (c.numbers == 0 || c.kind == Boolean):
			w.value = truth
		case isInfinite && allowInf:
			w.value = infinite
		case isInfinite:
			return w.fault(textin.Errorf(ErrValue, "the value in column %q is infinite; only finite numbers are allowed here", c.name))
		case isDressed(w):
			return c.errDressed(w)
		case w.file.hasHeader && len(w.file.sample) > 0 && w.at < w.file.sample[0].next:
			return w.fault(c.refusal("not a number, in column %q of numbers; correct it, or remove a row of units or a second header"))
		default:
			return w.fault(c.refusal("not a number, in column %q of numbers; correct it"))
		}
	}
	return nil
}

// refusal is an error about a column, which for a new feature also offers to drop or declare it.
func (c *column) refusal(format string, args ...any) *ParseError {
	args = append([]any{c.name}, args...)
	if !c.feature || c.known != nil {
		return textin.Advise(ErrValue, format, args...)
	}
	return textin.Advise(ErrValue, format+"; or list the column in %s or %s", append(args, dropOption, categoricalOption)...)
}

func (c *column) errDressed(w *word) *ParseError {
	point := numbers{decimal: '.', grouped: true}
	comma := numbers{decimal: ',', grouped: true}
	_, withPoint := point.number([]byte(w.text))
	_, withComma := comma.number([]byte(w.text))
	switch {
	case w.file.grouped || !withPoint && !withComma:
		return w.fault(c.refusal("column %q has a number with a sign, unit, digits or marks that are not read; write it like -1234%c5", w.file.decimal))
	case eitherMark.MatchString(w.text):
		return w.fault(c.refusal("ambiguous: in column %q, the mark may stand before decimals or between thousands; set %s to the decimal mark", decimalOption))
	}
	return w.fault(c.refusal("column %q has marks between thousands, or another decimal mark than the rest; set %s to the decimal mark", decimalOption))
}

// doubtLevels refuses text that is probably not meant as levels.
func (c *column) doubtLevels(feature bool) error {
	present, distinct, first := c.tally(func(w *word) bool { return !w.missing })
	if dates, _, w := c.tally(func(w *word) bool { return date.MatchString(w.text) }); feature && 2*dates > present {
		return w.fault(c.refusal("column %q looks like dates or times; turn them into numbers"))
	}
	if dressed, _, w := c.tally(isDressed); 2*dressed > present && !isBands(c.words) {
		return c.errDressed(w)
	}
	// In a small table every value must differ, and in a larger one nine in ten.
	const fewestIDs = 5
	if feature && present >= fewestIDs && 10*distinct > 9*present {
		return first.fault(c.refusal("column %q looks like unique ids, with %d different values in %d rows; remove it", distinct, present))
	}
	return nil
}

// isBands reports that the only numbers are the open ends of a scale, such as <50 and >=50.
func isBands(words []*word) bool {
	return !slices.ContainsFunc(words, func(w *word) bool { return isDressed(w) && !openEnd.MatchString(w.text) })
}

// doubtCounter remarks on a feature that numbers the rows: it may be a time, or an id.
func (t *reader) doubtCounter(c *column) {
	if f := t.files[0]; len(f.sample) >= fewestCounted && f.countsRows(f.sample, c.field) {
		t.notes = append(t.notes, fmt.Sprintf("column %q counts the rows, as an id would, and is a feature", c.name))
	}
}

// sortedLevels lists the words in use: by value if all are numbers, and else by
// code point.
func (c *column) sortedLevels() []string {
	words := slices.DeleteFunc(slices.Clone(c.words), func(w *word) bool { return w.missing || w.count == 0 })
	byValue := !slices.ContainsFunc(words, func(w *word) bool { return !w.isNumber })
	slices.SortFunc(words, func(a, b *word) int {
		if byValue && a.value != b.value {
			return cmp.Compare(a.value, b.value)
		}
		return cmp.Compare(a.text, b.text)
	})
	var levels []string
	for _, w := range words {
		if len(levels) == 0 || levels[len(levels)-1] != w.text {
			levels = append(levels, w.text)
		}
	}
	return levels
}
