package constraints

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/io/table"
)

// Variables says how the text of a constraint refers to coefficients.
type Variables struct {
	Count int
	// ZeroBased makes x0 the first coefficient, instead of x1.
	ZeroBased bool
	// Names, if not nil, has a name for each coefficient. A name that is not
	// letters, digits, underscores and dots is written in quotes or backquotes.
	Names []string
	// Schema, if not nil, says which coefficients are the levels of a text column.
	// Without it, those with names of the form column=level are.
	Schema *table.Schema
	// Order lists all the levels of some text columns, in the order that a shape
	// takes them. For other columns, numbers in the levels are compared by value.
	Order map[string][]string
}

// SyntaxError points at a fault in the text of a constraint.
type SyntaxError struct {
	Text   string
	Offset int // in bytes
	Reason string

	cause error
}

// Error shows the text with a caret under the fault. Of a long text it shows
// the part around the fault.
func (e *SyntaxError) Error() string {
	const context = 100 // characters on each side
	before, after := []rune(e.Text[:e.Offset]), []rune(e.Text[e.Offset:])
	column := len(before) + 1
	if len(before) > context {
		before = append([]rune{'…'}, before[len(before)-context:]...)
	}
	if len(after) > context {
		after = append(after[:context], '…')
	}
	text := string(before) + string(after)
	return fmt.Sprintf("constraint %q, column %d: %s\n    %s\n    %s^", text, column, e.Reason, text, strings.Repeat(" ", len(before)))
}

// Unwrap returns an error that matches diagnostic.ErrInput.
func (e *SyntaxError) Unwrap() error { return e.cause }

// Parse reads a constraint such as
//
//	sum = 0
//	x3 <= 2*x7 + 1
//	sum(x1..x20, x25) <= 1
//	0 <= x1 - x2 <= 5
//	increasing(x1..x12)
//	increasing(stage)
//	decreasing
//	convex(x1..x50)
//	concave
//
// convex keeps the second differences of neighbours in the list from falling
// below 0, and concave from rising above it. Without a list, sum and these four
// shapes cover every coefficient. In a list, a text column stands for its levels,
// and a range follows the coefficients' own order; [ParseWithNotes] tells which
// orders were taken. The time is linear in the text and the terms.
func Parse(text string, variables Variables) (Set, error) {
	set, _, err := ParseWithNotes(text, variables)
	return set, err
}

// ParseWithNotes is [Parse], and also returns what a user should be told about the order of levels.
func ParseWithNotes(text string, variables Variables) (Set, Notes, error) {
	if variables.Count < 0 || variables.Count > storage.MaxDim {
		return Set{}, Notes{}, notice.BadOption.Errorf("the number of variables is %d; it must be from 0 to %d", variables.Count, storage.MaxDim)
	}
	p := &parser{text: text, Variables: variables, index: naming.NewIndex(naming.Features(variables))}
	if err := p.index.CheckOrder(); err != nil {
		return Set{}, Notes{}, err
	}
	p.statement()
	if p.err != nil {
		return Set{}, Notes{}, p.err
	}
	set, err := assemble(variables.Count, p.inequalities, p.equalities)
	return set, p.notes, err
}

// linear is Σ terms + constant.
type linear struct {
	terms    []term
	constant float64
}

type term struct {
	column int
	factor float64
}

// add adds factor·other, and may take over other's memory.
func (l *linear) add(factor float64, other linear) {
	for k := range other.terms {
		other.terms[k].factor *= factor
	}
	if l.terms == nil {
		l.terms = other.terms
	} else {
		l.terms = append(l.terms, other.terms...)
	}
	l.constant += factor * other.constant
}

func sumOf(columns ...int) (sum linear) {
	sum.terms = slices.Grow(sum.terms, len(columns))
	for _, j := range columns {
		sum.terms = append(sum.terms, term{j, 1})
	}
	return sum
}

// parser stops at its first error; from then on it sees the end of the text.
type parser struct {
	Variables
	text  string
	at    int
	depth int
	err   error
	// listed counts the terms that lists have made, and checked those that the memory is known to hold.
	listed, checked int
	lookUps         int
	byName          map[string]nameUse
	index           *naming.Index
	ranges          int
	notes           Notes
	// The rows say that each is ≤ 0, or = 0.
	inequalities, equalities rows
}

func (p *parser) fail(at int, format string, args ...any) {
	if p.err == nil {
		cause := notice.BadSyntax.Errorf(format, args...)
		p.err = &SyntaxError{Text: p.text, Offset: at, Reason: cause.Error(), cause: cause}
	}
	p.at = len(p.text)
}

// allowed stops the parser if an allocation was refused.
func (p *parser) allowed(refusal error) bool {
	if refusal != nil && p.err == nil {
		p.err = fmt.Errorf("the constraints: %w", refusal)
		p.at = len(p.text)
	}
	return refusal == nil
}

// claim checks the memory for more terms. A few words can list millions.
func (p *parser) claim(terms int) bool {
	const bytesPerTerm = 48 // in its list, in its sum, and there again as that grows
	p.listed += terms
	if p.listed <= p.checked {
		return true
	}
	p.checked = p.listed + p.listed/4
	return p.allowed(mem.Check(fmt.Sprintf("a list of %d coefficients", p.listed), bytesPerTerm*int64(p.listed)))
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
	word, quoted := p.word()
	_, named := p.lookUp(word)
	// A feature may have a shape's name; it is then followed by an operator.
	usedAsName := quoted || named > 0 && p.rest() != "" && p.rest()[0] != '('
	if stencil := shapes[word]; stencil != nil && !usedAsName {
		p.shape(start, word, stencil)
	} else {
		p.at = start
		p.comparisons()
	}
	if p.rest() != "" {
		p.fail(p.at, "unexpected text; expected +, -, <=, >=, = or the end")
	}
}

// shapes gives, for each shape, the factors on neighbouring coefficients whose
// sum must not be positive.
var shapes = map[string][]float64{
	"increasing": {1, -1},
	"decreasing": {-1, 1},
	"convex":     {-1, 2, -1},
	"concave":    {1, -2, 1},
}

var countWords = map[int]string{2: "two", 3: "three"}

// shape adds a row for each run of neighbours in a list.
func (p *parser) shape(start int, name string, stencil []float64) {
	list := p.list(inShape)
	if len(list) == 1 && p.Schema != nil && p.index.TextColumnOf(list[0]) == nil {
		p.fail(start, "%s needs at least %s coefficients, and %q is one; to read a column as levels, list it in %v",
			name, countWords[len(stencil)], p.index.Name(list[0]), notice.Option("Categorical"))
		return
	}
	if len(list) < len(stencil) {
		p.fail(start, "%s needs at least %s coefficients", name, countWords[len(stencil)])
		return
	}
	count := len(list) - len(stencil) + 1
	to := &p.inequalities
	if !p.allowed(to.entries.Reserve(count * len(stencil))) {
		return
	}
	to.rhs = make([]float64, count)
	for first := range count {
		row := first
		if name == "decreasing" { // its rows, and so its multipliers, start from the end
			row = count - 1 - first
		}
		for k, factor := range stencil {
			to.entries.Add(list[first+k], row, factor)
		}
	}
}

// newStatement matches a line break with no operator on either side, or before a sign.
var newStatement = regexp.MustCompile(`[^-−+*/(,<>=≤≥\s]\s*[\r\n]\s*([^-−+*/),\s]|[-−]\S)`)

// refuseSecondLine keeps constraints on two lines from being read as one chain,
// whose middle is the text between two positions.
func (p *parser) refuseSecondLine(from, to int) {
	middle := p.text[from:to]
	if !strings.ContainsAny(middle, "\r\n") {
		return
	}
	if match := newStatement.FindStringSubmatchIndex(middle); match != nil {
		p.fail(from+match[2], "this line starts another constraint; give each one on its own")
	}
}

func (p *parser) comparisons() {
	left := p.sum()
	previous := 0 // where the last comparison stands
	for count := 0; count == 0 || p.rest() != ""; count++ {
		var right linear
		at := len(p.text) - len(p.rest())
		if count > 0 {
			p.refuseSecondLine(previous, at)
		}
		previous = at
		switch {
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
	terms := len(left.terms) + len(right.terms)
	if !p.allowed(to.entries.Reserve(terms)) {
		return
	}
	constant := left.constant - right.constant
	size := math.Abs(constant)
	add := func(sign float64, side linear) {
		for _, t := range side.terms {
			size += math.Abs(t.factor)
			to.entries.Add(t.column, len(to.rhs), sign*t.factor)
		}
	}
	add(1, left)
	add(-1, right)
	to.rhs = append(to.rhs, 0-constant)
	if !(size <= math.MaxFloat64) {
		p.fail(0, "its numbers are too large")
	} else if terms == 0 {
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
			value = sumOf(p.list(inSum)...)
			break
		}
		p.at = start
		value = sumOf(p.coefficient())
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
		digits("0123456789")
		if end == signs {
			end = mantissa // the e starts a name
		}
	}
	value, err := strconv.ParseFloat(rest[:end], 64)
	p.at += end
	if err != nil {
		p.fail(p.at-end, "%q is not a finite number", rest[:end])
	}
	return value
}
