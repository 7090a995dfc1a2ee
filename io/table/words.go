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

// isMissing reports that the word is missing even in a column of words.
func (w *word) isMissing() bool {
	return w.file.na.amongWords(w.name) || w.isNumber && slices.Contains(w.file.na.numbers, w.value)
}

func (w *word) isMissingNumber() bool { return w.isMissing() || w.file.na.amongNumbers(w.name) }

func isText(w *word) bool    { return !w.isNumber && !w.isMissingNumber() }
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
func (t *reader) settle(c *column) *refusal {
	if !c.isRead() {
		return nil
	}
	c.kind = t.kindOf(c)
	if c.kind != Levels || t.asks(c, AsNumbers) {
		if refused := t.readAsNumbers(c); refused != nil {
			return refused
		}
	} else {
		onlyNames := !c.feature && !t.asks(c, AsLabels) && !t.asks(c, AsLevels) && !t.asks(c, AsGroups)
		for _, w := range c.words {
			w.missing = w.text == "" || w.isMissing() && !onlyNames
		}
	}
	c.missing, _, _ = c.tally(func(w *word) bool { return w.missing })
	if c.unnamed && c.missing == t.rows && c.known == nil {
		c.feature = false
	}
	if c.unnamed && c.feature && c.known == nil {
		t.notes = append(t.notes, fmt.Sprintf("column %d has no name in the header, and is called %q", c.field+1, c.name))
	}
	if c.kind == Levels && c.known == nil && (c.feature || t.asks(c, AsLabels) || t.asks(c, AsGroups)) {
		t.doubtSpellings(c)
	}
	switch {
	case c.known != nil:
	case c.feature && c.missing == t.rows:
		return &refusal{column: c, fault: textin.Errorf(ErrValue, "column %q has no values; fill it in", c.name), remedies: []textin.Option{dropOption}}
	case c.declared:
	case c.kind == Levels && (c.feature || t.asks(c, AsLabels)):
		return t.checkLevels(c)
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
		return ok && isText(w)
	})
	infinities, _, _ := c.tally(func(w *word) bool {
		_, ok := infinity(w.text)
		return ok && isText(w)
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
func (t *reader) readAsNumbers(c *column) *refusal {
	allowInf := !c.feature && !slices.ContainsFunc(c.asides, func(k int) bool { return !t.Aside[k].AllowInf })
	for _, w := range c.words {
		w.missing = w.isMissingNumber()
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
			return &refusal{column: c, fault: w.fault(textin.Errorf(ErrValue, "the value in column %q is infinite; only finite numbers are allowed here", c.name))}
		case isDressed(w):
			return t.refuseDressed(w)
		default:
			return t.refuseStray(w)
		}
	}
	return nil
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
