package mps

import (
	"math"
	"strings"

	"github.com/sparsefit/sparsefit/internal/textin"
)

const (
	// infinite is the size from which a bound or right-hand side means no limit.
	infinite = 1e20
	// What a name and a coefficient take, in the lists that grow and in the result.
	bytesPerName, bytesPerEntry = 250, 110
)

// row is a line of ROWS, with what RHS and RANGES say of it.
type row struct {
	name             string
	kind             byte // N, E, L or G
	rhs, width       float64
	hasRHS, hasWidth bool
}

func (p *parser) parseCard(c card) *ParseError {
	switch {
	case p.section == rowsSection:
		return p.addRow(c)
	case p.section == boundsSection:
		return p.addBound(c)
	case p.section == columnsSection && p.isMarker(c):
		return p.setMarker(c)
	case c.kind != "" || c.pairs[0].name == "":
		return textin.Errorf(ErrSyntax, "expected a name, and then one or two pairs of a name and a number; or a known section")
	case p.section == columnsSection:
		return p.addCoefficients(c)
	case p.section == rhsSection, p.section == rangesSection:
		return p.addLimits(c)
	}
	return p.addQuadratic(c)
}

func (p *parser) addRow(c card) *ParseError {
	kind := strings.ToUpper(c.kind)
	if len(kind) != 1 || !strings.ContainsAny(kind, "NELG") || c.name == "" || c.pairs != [2]pair{} {
		return textin.Errorf(ErrSyntax, "a row is its type (N, E, L or G) and its name")
	}
	if _, repeated := p.rowOf[c.name]; repeated {
		return textin.Errorf(ErrValue, "there is already a row %q; rename one of them", c.name)
	}
	if kind == "N" && p.objective < 0 && (p.objectiveName == "" || p.objectiveName == c.name) {
		p.objective = len(p.rows)
	}
	name := strings.Clone(c.name)
	p.rowOf[name] = len(p.rows)
	p.rows = append(p.rows, row{name: name, kind: kind[0]})
	p.reserved += bytesPerName + int64(len(name))
	return nil
}

func (p *parser) isMarker(c card) bool {
	name := c.pairs[0].name
	return strings.EqualFold(strings.Trim(name, `'"`), "MARKER") && !p.isKnown(name)
}

func (p *parser) setMarker(c card) *ParseError {
	switch strings.ToUpper(strings.Trim(c.pairs[0].number+c.pairs[1].name, `'"`)) {
	case "INTORG":
		p.integers = true
	case "INTEND":
		p.integers = false
	case "SOSORG", "SOSEND":
		return unsupported("special ordered sets (SOS)")
	default:
		return textin.Errorf(ErrSyntax, "an unknown marker; expected 'INTORG' or 'INTEND'")
	}
	return nil
}

func (p *parser) addCoefficients(c card) *ParseError {
	if c.pairs[0].number == "'MARKER'" { // the type of a set stands before it
		return unsupported("special ordered sets (SOS)")
	}
	if c.name != "" { // a blank name continues the column above
		if err := p.enterColumn(c.name); err != nil {
			return err
		}
	}
	if p.column < 0 {
		return textin.Errorf(ErrSyntax, "the column has no name")
	}
	if p.integers {
		return errDiscrete(p.program.ColumnNames[p.column], "integer")
	}
	return eachPair(c, p.findRow, textin.Field.Float, func(i int, value float64) *ParseError {
		p.linear = p.addEntry(p.linear, i, p.column, value)
		return nil
	})
}

func errDiscrete(column, kind string) *ParseError {
	return textin.Errorf(ErrValue, "column %q is %s, and only continuous columns are supported; remove the marker or bound to solve the relaxation", column, kind)
}

func (p *parser) enterColumn(name string) (err *ParseError) {
	j, known := p.columnOf[name]
	if !known {
		j, err = p.addColumn(name)
	}
	p.column = j
	return err
}

func (p *parser) addColumn(name string) (int, *ParseError) {
	j := len(p.columnOf)
	if j == p.MaxColumns {
		return 0, textin.Errorf(ErrLimit, "more than %d columns; raise %s", p.MaxColumns, textin.MaxColumnsOption)
	}
	name = strings.Clone(name)
	p.columnOf[name] = j
	p.program.ColumnNames = append(p.program.ColumnNames, name)
	p.program.Lower = append(p.program.Lower, 0)
	p.program.Upper = append(p.program.Upper, math.Inf(1))
	p.lowerGiven = append(p.lowerGiven, false)
	p.reserved += bytesPerName + int64(len(name))
	return j, nil
}

func (p *parser) addEntry(entries []entry, i, j int, value float64) []entry {
	if value == 0 {
		return entries
	}
	p.reserved += bytesPerEntry
	return append(entries, entry{int32(i), int32(j), p.line, value})
}

// eachPair looks up the name and reads the number of each pair on a card.
func eachPair(c card, find func(string) (int, *ParseError), read func(textin.Field) (float64, *ParseError),
	visit func(index int, value float64) *ParseError) *ParseError {
	for _, given := range c.pairs {
		if given == (pair{}) {
			continue
		}
		index, err := find(given.name)
		if err != nil {
			return err
		}
		if given.number == "" {
			return textin.Errorf(ErrSyntax, "a number must follow %q", given.name)
		}
		value, err := read(textin.Field{Text: given.number})
		if err != nil {
			return err
		}
		if err := visit(index, value); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) findRow(name string) (int, *ParseError) {
	i, known := p.rowOf[name]
	if !known {
		return 0, textin.Field{Text: name}.Errorf(ErrValue, "no row has this name; declare it under ROWS")
	}
	return i, nil
}

// findColumn adds a column that is new, since some writers leave those without coefficients out of COLUMNS.
func (p *parser) findColumn(name string) (int, *ParseError) {
	if j, known := p.columnOf[name]; known {
		return j, nil
	}
	// A name with a space is more likely two fields of a free line.
	if _, isRow := p.rowOf[name]; isRow || name == "" || strings.Contains(name, " ") || len(p.columnOf) == 0 {
		return 0, textin.Field{Text: name}.Errorf(ErrValue, "no column has this name; declare it under COLUMNS")
	}
	j, err := p.addColumn(name)
	if err != nil {
		return 0, err
	}
	p.undeclared = append(p.undeclared, p.program.ColumnNames[j])
	return j, nil
}

// setChoice follows the named sets of a section, of which the first counts.
type setChoice struct{ first, current string }

// inFirstSet reports whether a line counts. One with no name continues the set above.
func (p *parser) inFirstSet(heading, name string) bool {
	choice := p.sets[p.section]
	if choice == nil {
		choice = &setChoice{}
		p.sets[p.section] = choice
	}
	if name != "" {
		choice.current = name
	}
	if choice.first == "" {
		choice.first = name
	}
	if choice.current != choice.first {
		p.note("%s has several sets; only the first, %q, was read", heading, choice.first)
	}
	return choice.current == choice.first
}

// limit reads a number that may stand for infinity.
func limit(f textin.Field) (float64, *ParseError) {
	value, err := f.FloatOrInf()
	if math.Abs(value) >= infinite {
		value = math.Copysign(math.Inf(1), value)
	}
	return value, err
}

func (p *parser) addLimits(c card) *ParseError {
	heading := "RHS"
	if p.section == rangesSection {
		heading = "RANGES"
	}
	counts := p.inFirstSet(heading, c.name)
	return eachPair(c, p.findRow, limit, func(i int, value float64) *ParseError {
		if !counts {
			return nil
		}
		r := &p.rows[i]
		target, given := &r.rhs, &r.hasRHS
		if p.section == rangesSection {
			target, given = &r.width, &r.hasWidth
		}
		if *given && *target != value {
			return textin.Errorf(ErrValue, "row %q has two values under %s; keep one", r.name, heading)
		}
		*target, *given = value, true
		lower, upper := r.limits()
		if !(lower < math.Inf(1) && upper > math.Inf(-1)) || i == p.objective && math.IsInf(r.rhs, 0) {
			return textin.Errorf(ErrValue, "the right-hand side of row %q cannot be infinite (1e20 or more)", r.name)
		}
		return nil
	})
}

// limits returns the range of the row's value.
func (r row) limits() (lower, upper float64) {
	lower, upper = math.Inf(-1), math.Inf(1)
	switch r.kind {
	case 'E':
		return r.rhs + min(r.width, 0), r.rhs + max(r.width, 0)
	case 'L':
		upper = r.rhs
		if r.hasWidth {
			lower = r.rhs - math.Abs(r.width)
		}
	case 'G':
		lower = r.rhs
		if r.hasWidth {
			upper = r.rhs + math.Abs(r.width)
		}
	}
	return lower, upper
}

func boundTakesNumber(kind string) bool {
	return kind != "FR" && kind != "MI" && kind != "PL" && kind != "BV"
}

func (p *parser) addBound(c card) *ParseError {
	kind := strings.ToUpper(c.kind)
	name := c.pairs[0].name
	switch kind {
	case "LO", "UP", "FX", "FR", "MI", "PL":
	case "BV", "LI", "UI":
		return errDiscrete(name, "integer")
	case "SC", "SI":
		return errDiscrete(name, "semi-continuous")
	default:
		return textin.Errorf(ErrSyntax, "expected a type of bound (LO, UP, FX, FR, MI or PL), or a known section")
	}
	if name == "" || c.pairs[1] != (pair{}) {
		return textin.Errorf(ErrSyntax, "a bound is its type, the name of a set, a column and a number")
	}
	if !boundTakesNumber(kind) && c.pairs[0].number == "" {
		c.pairs[0].number = "0"
	}
	if !p.inFirstSet("BOUNDS", c.name) {
		// The line is checked, but adds no column.
		anyColumn := func(string) (int, *ParseError) { return 0, nil }
		return eachPair(c, anyColumn, limit, func(int, float64) *ParseError { return nil })
	}
	return eachPair(c, p.findColumn, limit, func(j int, value float64) *ParseError { return p.setBound(kind, j, value) })
}

func (p *parser) setBound(kind string, j int, value float64) *ParseError {
	lower, upper := &p.program.Lower[j], &p.program.Upper[j]
	switch kind {
	case "LO":
		*lower = value
	case "UP":
		*upper = value
	case "FX":
		*lower, *upper = value, value
	case "FR":
		*lower, *upper = math.Inf(-1), math.Inf(1)
	case "MI":
		*lower = math.Inf(-1)
	case "PL":
		*upper = math.Inf(1)
	}
	if kind != "UP" && kind != "PL" {
		p.lowerGiven[j] = true
	}
	if math.IsInf(*lower, 1) || math.IsInf(*upper, -1) {
		return textin.Errorf(ErrValue, "no number is within this bound, since 1e20 or more means infinity")
	}
	return nil
}

func (p *parser) addQuadratic(c card) *ParseError {
	if c.name != "" || len(p.quadratic) == 0 {
		j, err := p.findColumn(c.name)
		if err != nil {
			return err
		}
		p.column = j
	}
	return eachPair(c, p.findColumn, textin.Field.Float, func(i int, value float64) *ParseError {
		p.quadratic = p.addEntry(p.quadratic, i, p.column, value)
		return nil
	})
}
