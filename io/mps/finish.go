package mps

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// finish turns what was parsed into a program.
func (p *parser) finish() (*Program, error) {
	program := &p.program
	if len(program.ColumnNames) == 0 {
		return nil, textin.Errorf(ErrTruncated, "the program has no columns; check that it was written in full")
	}
	if p.objective < 0 && p.objectiveName != "" {
		return nil, errNoObjective(p.objectiveName)
	}
	if e, found := sortEntries(p.linear); found {
		return nil, textin.Errorf(ErrValue, "column %q has a second coefficient in row %q; keep one",
			program.ColumnNames[e.column], p.rows[e.row].name).OnLine(e.line)
	}
	if err := p.buildQuadratic(); err != nil {
		return nil, err
	}
	p.buildObjective()
	p.applyDialect()
	p.buildConstraints()
	if len(p.undeclared) > 0 {
		p.note("columns that COLUMNS does not list (%d, such as %q) were added, with no cost and in no row; check their spelling",
			len(p.undeclared), p.undeclared[0])
	}
	p.freeNegativeColumns()
	result := *program // a copy, so that the parser can be collected
	return &result, nil
}

func byPlace(a, b entry) int {
	return cmp.Or(cmp.Compare(a.column, b.column), cmp.Compare(a.row, b.row))
}

// sortEntries orders entries by place, and returns one that repeats a place.
func sortEntries(entries []entry) (repeat entry, found bool) {
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Or(byPlace(a, b), cmp.Compare(a.line, b.line)) })
	for k := 1; k < len(entries); k++ {
		if byPlace(entries[k-1], entries[k]) == 0 {
			return entries[k], true
		}
	}
	return entry{}, false
}

func (p *parser) buildObjective() {
	p.program.C = make([]float64, len(p.program.ColumnNames))
	for _, e := range p.linear {
		if int(e.row) == p.objective {
			p.program.C[e.column] = e.value
		}
	}
	if p.objective >= 0 {
		p.program.Constant = 0 - p.rows[p.objective].rhs // never −0
	}
	others := 0
	for i, r := range p.rows {
		if r.kind == 'N' && i != p.objective {
			others++
		}
	}
	if others > 0 {
		p.note("the objective is row %q; other rows of type N (%d) were left out", p.rows[p.objective].name, others)
	}
}

// rowList gathers the inequalities or the equalities.
type rowList struct {
	names   []string
	rhs     []float64
	entries storage.Block
}

// side is one constraint that a row of the file gives.
type side struct {
	list  *rowList
	index int
	sign  float64
}

func (l *rowList) add(name string, sign, limit float64) side {
	l.names = append(l.names, name)
	l.rhs = append(l.rhs, 0+sign*limit) // never −0
	return side{l, len(l.rhs) - 1, sign}
}

func assemble(rows, cols int, entries storage.Block) *sparsemat.CSC {
	return (*sparsemat.CSC)(storage.Assemble(cols, rows, []storage.Block{entries}, 1))
}

func (p *parser) buildConstraints() {
	var inequalities, equalities rowList
	sides := make([][]side, len(p.rows))
	for i, r := range p.rows {
		lower, upper := r.limits()
		if lower == upper {
			sides[i] = []side{equalities.add(r.name, 1, upper)}
			continue
		}
		if !math.IsInf(lower, 0) {
			sides[i] = append(sides[i], inequalities.add(r.name, -1, lower))
		}
		if !math.IsInf(upper, 0) {
			sides[i] = append(sides[i], inequalities.add(r.name, 1, upper))
		}
	}
	for _, e := range p.linear {
		for _, s := range sides[e.row] {
			s.list.entries.Add(int(e.column), s.index, s.sign*e.value)
		}
	}
	set, cols := &p.program.Constraints, len(p.program.ColumnNames)
	if rows := len(inequalities.rhs); rows > 0 {
		set.A, set.B = assemble(rows, cols, inequalities.entries), inequalities.rhs
	}
	if rows := len(equalities.rhs); rows > 0 {
		set.Aeq, set.Beq = assemble(rows, cols, equalities.entries), equalities.rhs
	}
	p.program.RowNames = slices.Concat(inequalities.names, equalities.names)
}

// buildQuadratic makes Q symmetric. Writers disagree on whether QSECTION holds
// one triangle or both, so either is taken there, but never a mixture.
func (p *parser) buildQuadratic() *ParseError {
	if len(p.quadratic) == 0 {
		return nil
	}
	names := p.program.ColumnNames
	fault := func(e entry, reason string) *ParseError {
		return textin.Errorf(ErrValue, "the entry of Q for %q and %q %s", names[e.column], names[e.row], reason).OnLine(e.line)
	}
	if e, found := sortEntries(p.quadratic); found {
		return fault(e, "is repeated; keep one")
	}
	var (
		q              storage.Block
		single, paired *entry
	)
	for k, e := range p.quadratic {
		q.Add(int(e.column), int(e.row), e.value)
		if e.row == e.column {
			continue
		}
		mirror, found := slices.BinarySearchFunc(p.quadratic, entry{row: e.column, column: e.row}, byPlace)
		switch {
		case !found:
			single = &p.quadratic[k]
			q.Add(int(e.row), int(e.column), e.value)
		case p.quadratic[mirror].value != e.value:
			return fault(e, "differs from its mirror image; Q must be symmetric")
		default:
			paired = &p.quadratic[k]
		}
	}
	switch {
	case single != nil && p.bothTriangles:
		return fault(*single, "has no mirror image; QMATRIX lists both triangles, and QUADOBJ one")
	case single != nil && paired != nil:
		return fault(*paired, "is in both triangles, while others are in one; give each pair of columns once")
	case paired != nil && !p.bothTriangles:
		p.note("the quadratic section lists both triangles, and was read as QMATRIX")
	}
	p.program.Q = assemble(len(names), len(names), q)
	return nil
}

// freeNegativeColumns follows the convention that a negative upper bound lifts
// the default lower bound of 0.
func (p *parser) freeNegativeColumns() {
	var freed []string
	for j, upper := range p.program.Upper {
		if upper < 0 && !p.lowerGiven[j] {
			p.program.Lower[j] = math.Inf(-1)
			freed = append(freed, p.program.ColumnNames[j])
		}
	}
	if len(freed) > 0 {
		p.note("columns with a negative upper bound and no lower one (%d, such as %q) were taken as unbounded below", len(freed), freed[0])
	}
}
