// Package display spells names, numbers and lists for messages and reports.
package display

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable escapes what a terminal would obey and not show: names come from
// files, and may hold anything. JSON stays valid, since its encoder has dealt
// with the codes below a space, and the others get an escape that it knows.
func Printable(text string) string {
	var out strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		switch {
		case r < ' ' && r != '\t', r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, text[0])
		case r > ' ' && unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp):
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteString(text[:size])
		}
		text = text[size:]
	}
	return out.String()
}

// File names a file, where - is standard input.
func File(path string) string {
	if path == "-" {
		return "standard input"
	}
	return Printable(path)
}

// Commas writes a count with commas between thousands.
func Commas(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// List joins items, and of a long list only the first.
func List(items []string) string {
	const most = 24
	return ListUpTo(most, items)
}

// ListUpTo is List with a given limit.
func ListUpTo(most int, items []string) string {
	if len(items) <= most {
		return strings.Join(items, ", ")
	}
	return fmt.Sprintf("%s and %s more", strings.Join(items[:most], ", "), Commas(len(items)-most))
}

// AppendNumber writes a whole number, as a class label is, without an exponent.
func AppendNumber(text []byte, v float64) []byte {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.AppendInt(text, int64(v), 10)
	}
	return strconv.AppendFloat(text, v, 'g', -1, 64)
}

// Number is AppendNumber as a string.
func Number(v float64) string { return string(AppendNumber(nil, v)) }

// ShellWords joins words, quoting those that a POSIX shell would alter.
func ShellWords(words []string) string {
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_./=:,+", r)
	}
	quoted := slices.Clone(words)
	for i, word := range words {
		if word == "" || strings.ContainsFunc(word, special) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
		}
	}
	return strings.Join(quoted, " ")
}

// EscapeFormula keeps a spreadsheet from running a cell of text as a formula.
func EscapeFormula(cell string) string {
	const openers = "=+-@\t\r\n＝＋－＠"
	if strings.IndexAny(strings.TrimLeft(cell, " "), openers) == 0 {
		return "'" + cell
	}
	return cell
}

// Cell puts a cell of a table in double quotes if it needs them.
func Cell(text string, separator rune) string {
	if !strings.ContainsAny(text, "\"\r\n"+string(separator)) {
		return text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}
