package table

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// noteSimilarLevels notes the first two levels that are probably one, typed in two ways.
func (t *reader) noteSimilarLevels(c *column) {
	seen := map[string]string{}
	for _, w := range c.words {
		if w.Missing || w.IsNumber {
			continue
		}
		key := looseSpelling(w.Level)
		if other, found := seen[key]; found && other != w.Level {
			t.note("similar-levels", "column %q has both %.60q and %.60q, which count as different levels; if they are one, spell them alike", c.name, other, w.Level)
			return
		}
		seen[key] = w.Level
	}
}

// looseSpelling ignores case, the width of letters, blanks and a closing full stop.
func looseSpelling(level string) string {
	level = strings.ToLower(norm.NFKC.String(level))
	return strings.TrimSuffix(strings.Join(strings.FieldsFunc(level, unicode.IsSpace), ""), ".")
}
