package table

import (
	"bytes"
	"math"
	"regexp"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// numberSlack is the room that textin.Number needs after its text.
const numberSlack = 16

// numbers reads cells as numbers.
type numbers struct {
	decimal byte
	grouped bool // marks between thousands are allowed
	scratch []byte
}

var (
	// thousands matches groups of three digits, once the decimal mark is a point.
	thousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([,'’ \x{a0}\x{202f}\x{2009}]\d{3})+(\.\d*)?$`)
	// eitherMark matches a number whose one mark may be decimal or between thousands.
	eitherMark     = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	wholeWithPoint = regexp.MustCompile(`^(-?\d+)\.0+$`)
)

// number reads a whole cell as a finite number.
func (n *numbers) number(cell []byte) (float64, bool) {
	const minus = "−"
	n.scratch = n.scratch[:0]
	if rest, found := bytes.CutPrefix(cell, []byte(minus)); found {
		n.scratch = append(n.scratch, '-')
		cell = rest
	}
	if len(cell) == 0 || cell[0] > '9' {
		return 0, false
	}
	for _, c := range cell {
		if n.decimal == ',' && (c == ',' || c == '.') {
			c ^= ',' ^ '.' // each becomes the other
		}
		n.scratch = append(n.scratch, c)
	}
	value, ok := n.parseScratch()
	if ok || !n.grouped || !thousands.Match(n.scratch) {
		return value, ok
	}
	digits := n.scratch[:0]
	for _, c := range n.scratch {
		if '0' <= c && c <= '9' || c == '.' || c == '-' {
			digits = append(digits, c)
		}
	}
	n.scratch = digits
	return n.parseScratch()
}

func (n *numbers) parseScratch() (float64, bool) {
	length := len(n.scratch)
	n.scratch = append(n.scratch, make([]byte, numberSlack)...)
	value, next := textin.Number(n.scratch, 0)
	_, digits := textin.Digits(n.scratch, 0)
	n.scratch = n.scratch[:length]
	return value, next == length && !isCode(n.scratch[digits:])
}

// isCode judges what follows the first digits of a number, to tell a code such
// as 1D2 from what Fortran writes: 1.0D2, or 1D+02.
func isCode(rest []byte) bool {
	if len(rest) < len("D2") || !isD(rest[0]) {
		return false
	}
	signed := rest[1] == '+' || rest[1] == '-'
	return !signed || len(rest) < len("D+02")
}

func isD(c byte) bool { return c|('a'-'A') == 'd' }

func boolean(text string) (value float64, ok bool) {
	switch text {
	case "TRUE", "True", "true", "T":
		return 1, true
	case "FALSE", "False", "false", "F":
		return 0, true
	}
	return 0, false
}

func infinity(text string) (value float64, ok bool) {
	value, ok = textin.ParseNumber(text)
	return value, ok && math.IsInf(value, 0)
}

// String gives a cell's text in one spelling, however it was saved.
func (c cell) String() string {
	text := string(c.text)
	if c.quoting != unquoted {
		text = c.quoting.unescape(text)
		text = strings.ReplaceAll(text, "\r\n", "\n")
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	return norm.NFC.String(strings.ReplaceAll(text, "\u00a0", " "))
}

// levelOfNumber spells 1,5 as 1.5 and 2.0 as 2. Other zeros stay: 01 and 1, or
// 250.1 and 250.10, can be different codes.
func levelOfNumber(text string, decimal byte) string {
	if decimal == ',' && !strings.Contains(text, ".") {
		text = strings.Replace(text, ",", ".", 1)
	}
	return wholeWithPoint.ReplaceAllString(text, "$1")
}
