package constraints

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/sparsemat"
)

// Variables says how the text of a constraint refers to coefficients.
type Variables struct {
	Count int
	// ZeroBased makes x0 the first coefficient, instead of x1.
	ZeroBased bool
	// Names, if not nil, has a name for each coefficient. A name that is not
	// letters, digits, underscores and dots is written in quotes or backquotes.
	Names []string
}

// SyntaxError points at a fault in the text of a constraint.
type SyntaxError struct {
	Text   string
	Offset int // in bytes
	Reason string
}

// Error shows the text with a caret under the fault.
func (e *SyntaxError) Error() string {
	column := utf8.RuneCountInString(e.Text[:e.Offset])
	return fmt.Sprintf("constraint %q, column %d: %s\n    %s\n    %s^", e.Text, column+1, e.Reason, e.Text, strings.Repeat(" ", column))
}

// Parse reads a constraint such as
//
//	sum = 0
//	x3 <= 2*x7 + 1
//	sum(x1..x20, x25) <= 1
//	0 <= x1 - x2 <= 5
//	increasing(x1..x12)
//	decreasing
//
// Without a list, sum, increasing and decreasing cover every coefficient.
func Parse(text string, variables Variables) (Set, error) {
	p := &parser{text: text, Variables: variables}
	if p.statement(); p.err != nil {
		return Set{}, p.err
	}
	return assemble(variables.Count, p.inequalities, p.equalities)
}

// linear is Σ terms + constant. A term's Row is unused.
type linear struct {
	terms    []sparsemat.Entry
	constant float64
}

func (l *linear) add(factor float64, other linear) {
	for _, t := range other.terms {
		l.terms = append(l.terms, sparsemat.Entry{Col: t.Col, Value: factor * t.Value})
	}
	l.constant += factor * other.constant
}

func variable(j int) linear { return linear{terms: []sparsemat.Entry{{Col: j, Value: 1}}} }

// parser stops at its first error; from then on it sees the end of the text.
type parser struct {
	Variables
	text  string
	at    int
	depth int
	err   *SyntaxError
	// The rows say that each is ≤ 0, or = 0.
	inequalities, equalities rows
}

func (p *parser) fail(at int, format string, args ...any) {
	if p.err == nil {
		p.err = &SyntaxError{p.text, at, fmt.Sprintf(format, args...)}
	}
	p.at = len(p.text)
}

// rest skips spaces and returns the unread text.
func (p *parser) rest() string {
	rest := strings.TrimLeftFunc(p.text[p.at:], unicode.IsSpace)
	p.at = len(p.text) - len(rest)
	return rest
}

func (p *parser) accept(spellings ...string) bool {
	for _, s := range spellings {
		if strings.HasPrefix(p.rest(), s) {
			p.at += len(s)
			return true
		}
	}
	return false
}

func (p *parser) statement() {
	start := p.at
	if word, _ := p.word(); word == "increasing" || word == "decreasing" {
		list := p.list()
		if len(list) < 2 {
			p.fail(start, "%s needs at least two coefficients", word)
		} else if word == "decreasing" {
			slices.Reverse(list)
		}
		for k := 1; k < len(list); k++ {
			p.relate(&p.inequalities, variable(list[k-1]), variable(list[k]))
		}
	} else {
		p.at = start
		p.comparisons()
	}
	if p.rest() != "" {
		p.fail(p.at, "unexpected text; expected +, -, <=, >=, = or the end")
	}
}

func (p *parser) comparisons() {
	left := p.sum()
	for count := 0; count == 0 || p.rest() != ""; count++ {
		var right linear
		switch at := len(p.text) - len(p.rest()); {
		case p.accept("=<", "=>"):
			p.fail(at, "write <= or >=")
		case p.accept("<=", "≤"):
			right = p.sum()
			p.relate(&p.inequalities, left, right)
		case p.accept(">=", "≥"):
			right = p.sum()
			p.relate(&p.inequalities, right, left)
		case p.accept("==", "="):
			right = p.sum()
			p.relate(&p.equalities, left, right)
		case p.accept("<", ">"):
			p.fail(at, "an inequality cannot be strict; write <= or >=")
		default:
			p.fail(at, "expected +, -, <=, >= or =")
		}
		left = right
	}
}

// relate adds the row left − right.
func (p *parser) relate(to *rows, left, right linear) {
	var difference linear
	difference.add(1, left)
	difference.add(-1, right)
	size := math.Abs(difference.constant)
	for _, t := range difference.terms {
		size += math.Abs(t.Value)
		to.entries = append(to.entries, sparsemat.Entry{Row: len(to.rhs), Col: t.Col, Value: t.Value})
	}
	if to.rhs = append(to.rhs, 0-difference.constant); !(size <= math.MaxFloat64) {
		p.fail(0, "its numbers are too large")
	} else if len(difference.terms) == 0 {
		p.fail(0, "it names no coefficient")
	}
}

func (p *parser) sum() (total linear) {
	for sign := 1.0; ; {
		total.add(sign, p.product())
		if sign = 1; p.accept("-", "−") {
			sign = -1
		} else if !p.accept("+") {
			return total
		}
	}
}

func (p *parser) product() linear {
	value := p.factor()
	for {
		at, divide := len(p.text)-len(p.rest()), p.accept("/")
		if !divide && !p.accept("*") {
			return value
		}
		var result linear
		switch other := p.factor(); {
		case divide && (other.terms != nil || other.constant == 0):
			p.fail(at, "divide only by a number other than 0")
		case divide:
			result.add(1/other.constant, value)
		case other.terms == nil:
			result.add(other.constant, value)
		case value.terms == nil:
			result.add(value.constant, other)
		default:
			p.fail(at, "a product of coefficients is not linear")
		}
		value = result
	}
}

func (p *parser) factor() (value linear) {
	const deepest = 100
	if p.depth++; p.depth > deepest {
		p.fail(p.at, "nested too deeply")
		return value
	}
	defer func() { p.depth-- }()
	rest, start := p.rest(), p.at
	switch {
	case p.accept("-", "−"):
		value.add(-1, p.factor())
	case p.accept("+"):
		value = p.factor()
	case p.accept("("):
		if value = p.sum(); !p.accept(")") {
			p.fail(p.at, "expected )")
		}
	case rest != "" && strings.ContainsRune("0123456789.", rune(rest[0])):
		value.constant = p.number()
		if next, _ := utf8.DecodeRuneInString(p.rest()); unicode.IsLetter(next) { // as in 2x1
			factor := value.constant
			value = linear{}
			value.add(factor, p.factor())
		}
	default:
		if word, quoted := p.word(); word == "sum" && !quoted {
			for _, j := range p.list() {
				value.add(1, variable(j))
			}
			break
		}
		p.at = start
		value = variable(p.coefficient())
	}
	return value
}

func (p *parser) number() float64 {
	rest, end := p.rest(), 0
	digits := func(set string) { end += len(rest[end:]) - len(strings.TrimLeft(rest[end:], set)) }
	digits("0123456789.")
	if mantissa := end; end < len(rest) && rest[end]|0x20 == 'e' {
		end++
		digits("+-")
		signs := end
		if digits("0123456789"); end == signs {
			end = mantissa // the e starts a name
		}
	}
	value, err := strconv.ParseFloat(rest[:end], 64)
	if p.at += end; err != nil {
		p.fail(p.at-end, "%q is not a finite number", rest[:end])
	}
	return value
}

// word reads a name, which ends before "..".
func (p *parser) word() (word string, quoted bool) {
	rest := p.rest()
	if rest != "" && strings.ContainsRune("\"'`", rune(rest[0])) {
		word, _, closed := strings.Cut(rest[1:], rest[:1])
		if !closed {
			p.fail(p.at, "the quote is not closed")
			return "", true
		}
		p.at += len(word) + 2
		return word, true
	}
	after := strings.TrimLeftFunc(rest, func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '.' })
	word, _, _ = strings.Cut(rest[:len(rest)-len(after)], "..")
	p.at += len(word)
	return word, false
}

func (p *parser) coefficient() int {
	start := len(p.text) - len(p.rest())
	word, _ := p.word()
	first := 1
	if p.ZeroBased {
		first = 0
	}
	if j := slices.Index(p.Names, word); j >= 0 && j < p.Count && word != "" {
		if slices.Contains(p.Names[j+1:], word) {
			p.fail(start, "more than one feature is named %q; use its number, as in x%d", word, j+first)
		}
		return j
	}
	number, err := strconv.Atoi(strings.TrimPrefix(word, "x"))
	switch {
	case word == "":
		p.fail(start, "expected a number or a coefficient such as x%d", first)
	case err != nil || word[0] != 'x':
		p.fail(start, "unknown name %q; use x%d to x%d, a feature name, sum, increasing or decreasing", word, first, p.Count-1+first)
	case number < first || number-first >= p.Count:
		p.fail(start, "%s is out of range: the coefficients are x%d to x%d", word, first, p.Count-1+first)
	default:
		return number - first
	}
	return 0
}

// list reads an optional list of coefficients and ranges in parentheses.
func (p *parser) list() (list []int) {
	span := func(from, to int) {
		for j := from; j <= to; j++ {
			list = append(list, j)
		}
	}
	if !p.accept("(") {
		span(0, p.Count-1)
		return list
	}
	for more := true; more; more = p.accept(",") {
		from := p.coefficient()
		to, at := from, p.at
		if p.accept("..") {
			if to = p.coefficient(); to < from {
				p.fail(at, "the range runs backwards; put the earlier coefficient first")
			}
		}
		span(from, to)
	}
	if !p.accept(")") {
		p.fail(p.at, "expected .., a comma or )")
	}
	return list
}
