package table

import (
	"cmp"
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/encode"
	"github.com/sparsefit/sparsefit/internal/textin"
)

// word is a distinct text in one column.
type word struct {
	encode.Value
	column *column
	file   *file
	at     int // of its first use
}

func (w *word) fault(err *ParseError) *ParseError { return w.file.place(err, w.at, w.Text) }

// mergeSpellings merges the spellings of all the chunks.
func (t *reader) mergeSpellings(ctx context.Context) error {
	type key struct {
		column  int32
		text    string
		decimal byte
	}
	known := map[key]*word{}
	for _, c := range t.columns {
		c.words = nil
		c.Values = nil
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
				w = &word{Value: encode.Value{Field: s.column, Level: text, Text: text}, column: c, file: f, at: s.at}
				w.Number, w.IsNumber = f.number(s.text)
				if w.IsNumber {
					w.Level = levelOfNumber(text, f.decimal)
				}
				known[key{s.column, text, f.decimal}] = w
				c.words = append(c.words, w)
				c.Values = append(c.Values, &w.Value)
			}
			w.Count += s.count
			c.numbers -= s.count
			ch.Values = append(ch.Values, &w.Value)
		}
		ch.spellings = nil
	}
	return nil
}

// countWords counts the cells and the distinct words that pass a test, and returns the first word.
func (c *column) countWords(test func(w *word) bool) (cells, distinct int, first *word) {
	for _, w := range c.words {
		if test(w) {
			cells += w.Count
			distinct++
			first = cmp.Or(first, w)
		}
	}
	return cells, distinct, first
}

// isMissing reports that the word is missing even in a column of words.
func (w *word) isMissing() bool {
	return w.file.na.amongWords(w.Text) || w.IsNumber && slices.Contains(w.file.na.numbers, w.Number)
}

func (w *word) isMissingNumber() bool { return w.isMissing() || w.file.na.amongNumbers(w.Text) }

func isText(w *word) bool            { return !w.IsNumber && !w.isMissingNumber() }
func isFormattedNumber(w *word) bool { return isText(w) && formattedNumber.MatchString(w.Level) }

// isVectorAs reports whether the column is wanted as a vector of this form.
func (t *reader) isVectorAs(c *column, form Form) bool {
	return slices.ContainsFunc(c.vectors, func(k int) bool { return t.Aside[k].Form == form })
}

// retypeText finds columns of words with a few numbers among them, and marks
// them to be parsed again as text. It reports whether there are any.
func (t *reader) retypeText() (found bool) {
	for _, c := range t.columns {
		if c.asText || c.numbers == 0 || c.known != nil || t.isVectorAs(c, AsNumbers) {
			continue
		}
		// One frequent word among numbers, such as "ND", is a mark and not a level.
		cells, distinct, _ := c.countWords(func(w *word) bool { return isText(w) && !isFormattedNumber(w) })
		if distinct > 1 && cells > c.numbers {
			c.asText = true
			found = true
		}
	}
	return found
}

// inferType decides what a column is, and which of its words are missing values.
func (t *reader) inferType(c *column) *refusal {
	if !c.isRead() {
		return nil
	}
	c.kind = t.kindOf(c)
	if c.kind != Levels || t.isVectorAs(c, AsNumbers) {
		if refused := t.readAsNumbers(c); refused != nil {
			return refused
		}
	} else {
		onlyNames := !c.Feature && !t.isVectorAs(c, AsLabels) && !t.isVectorAs(c, AsLevels) && !t.isVectorAs(c, AsGroups)
		for _, w := range c.words {
			w.Missing = w.Level == "" || w.isMissing() && !onlyNames
		}
	}
	c.missing, _, _ = c.countWords(func(w *word) bool { return w.Missing })
	if c.unnamed && c.missing == t.rows && c.known == nil {
		c.ignoreEmpty()
	}
	if c.unnamed && c.Feature && c.known == nil {
		t.note("unnamed-column", "column %d has no name in the header, and is called %q", c.field+1, c.name)
	}
	if c.kind == Levels && c.known == nil && (c.Feature || t.isVectorAs(c, AsLabels) || t.isVectorAs(c, AsGroups)) {
		t.noteSimilarLevels(c)
	}
	switch {
	case c.known != nil:
	case c.Feature && c.missing == t.rows:
		return &refusal{column: c, fault: textin.Errorf(ErrValue, "column %q has no values; fill it in", c.name), remedies: []textin.Option{dropOption}}
	case c.declared:
	case c.kind == Levels && (c.Feature || t.isVectorAs(c, AsLabels)):
		return t.checkLevels(c)
	case c.Feature:
		t.noteRowCounter(c)
	}
	return nil
}

// ignoreEmpty leaves out a column with neither name nor values, so that it costs no rows.
func (c *column) ignoreEmpty() {
	c.Feature = false
	for _, w := range c.words {
		w.Missing = c.isRead()
	}
}

func (t *reader) kindOf(c *column) Kind {
	if c.known != nil {
		return c.known.Kind
	}
	text, _, _ := c.countWords(isText)
	booleans, distinct, first := c.countWords(func(w *word) bool {
		_, ok := boolean(w.Level)
		return ok && isText(w)
	})
	infinities, _, _ := c.countWords(func(w *word) bool {
		_, ok := infinity(w.Level)
		return ok && isText(w)
	})
	loneLetter := distinct == 1 && len(first.Level) == 1 // F may be the sex of everyone
	switch {
	case c.asText:
		return Levels
	case c.numbers > 0 || text == infinities:
		return Number
	case text == booleans && c.Feature && !loneLetter:
		return Boolean
	}
	return Levels
}

// readAsNumbers gives each word a value, or refuses the first that has none.
func (t *reader) readAsNumbers(c *column) *refusal {
	allowInf := !c.Feature && !slices.ContainsFunc(c.vectors, func(k int) bool { return !t.Aside[k].AllowInf })
	for _, w := range c.words {
		w.Missing = w.isMissingNumber()
		if w.Missing || w.IsNumber {
			continue
		}
		truth, isBoolean := boolean(w.Level)
		infinite, isInfinite := infinity(w.Level)
		switch {
		case isBoolean && (c.numbers == 0 || c.kind == Boolean):
			w.Number = truth
		case isInfinite && allowInf:
			w.Number = infinite
		case isInfinite:
			return &refusal{column: c, fault: w.fault(textin.Errorf(ErrValue, "the value in column %q is infinite; only finite numbers are allowed here", c.name))}
		case isFormattedNumber(w):
			return t.refuseFormatted(w)
		default:
			return t.refuseStray(w)
		}
	}
	return nil
}

// noteRowCounter warns of a feature that numbers the rows: it may be a time, or an id.
func (t *reader) noteRowCounter(c *column) {
	if f := t.files[0]; len(f.sample) >= fewestCounted && f.countsRows(f.sample, c.field) {
		t.note("row-counter", "column %q counts the rows, as an id would, and is a feature", c.name)
	}
}
