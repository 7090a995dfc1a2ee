package model

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// A multinomial fit is one problem, whose x holds the classes' coefficients one
// class after another. The options speak of columns, and hold for each class.

func (p *plan) multinomial() bool { return p.loss.Shape == trait.ScoreForEachClass }

// outputs returns the predictors of each problem.
func (p *plan) outputs() int {
	if p.multinomial() {
		return len(p.model.Classes)
	}
	return 1
}

func (p *plan) checkMultinomial() error {
	switch o := &p.options; {
	case o.GroupClasses && !p.multinomial():
		return notice.BadOption.Errorf("%v is for the multinomial loss, but %v is %s", groupClassesOption, lossOption, p.loss.Name)
	case o.Offset != nil && p.multinomial():
		return notice.BadOption.Errorf("%v adds the same to every class, and so cannot change a multinomial fit; leave it out", offsetOption)
	case o.Quadratic != nil && p.multinomial():
		return notice.Unsupported.Errorf("the multinomial loss takes no quadratic or linear term; fit the logistic loss, one class against the rest")
	}
	return nil
}

// spreadOverClasses turns a problem's penalty, bounds and constraints, which are
// for the columns, into those for every class.
func (p *plan) spreadOverClasses(problem *solvers.Problem) (err error) {
	_, cols := p.x.Dims()
	classes := p.outputs()
	if _, err := termOf(*problem, cols); err != nil {
		return err
	}
	const lists = 4
	if err := reserve("the options of every class", vectors(lists*classes, cols)); err != nil {
		return err
	}
	for _, list := range []*[]float64{&problem.PenaltyWeights, &problem.Lower, &problem.Upper} {
		if len(*list) > 1 {
			*list = slices.Repeat(*list, classes)
		}
	}
	problem.Groups = groupsOfClasses(problem.Groups, cols, classes, p.options.GroupClasses)
	problem.Constraints, err = repeatConstraints(problem.Constraints, cols, classes)
	return err
}

// groupsOfClasses gives each class its own copy of the columns' groups, or if across
// is set, makes each group, or each column, one group for all the classes.
func groupsOfClasses(groups []int, cols, classes int, across bool) []int {
	if groups == nil && !across {
		return nil
	}
	numbers := slices.Compact(slices.Sorted(slices.Values(groups)))
	all := make([]int, 0, classes*cols)
	for class := range classes {
		for j := range cols {
			group := j
			if groups != nil {
				group, _ = slices.BinarySearch(numbers, groups[j])
			}
			if !across {
				group += class * cols
			}
			all = append(all, group)
		}
	}
	return all
}

func repeatConstraints(set constraints.Set, cols, classes int) (constraints.Set, error) {
	if set.Empty() {
		return set, nil
	}
	if _, err := set.Compile(cols); err != nil {
		return set, err
	}
	a, errA := blockDiagonal(set.A, classes)
	aeq, errAeq := blockDiagonal(set.Aeq, classes)
	repeated := constraints.Set{A: a, B: slices.Repeat(set.B, classes), Aeq: aeq, Beq: slices.Repeat(set.Beq, classes)}
	return repeated, errors.Join(errA, errAeq)
}

func blockDiagonal(block mat.Matrix, copies int) (mat.Matrix, error) {
	if block == nil {
		return nil, nil
	}
	m, err := sparsemat.FromMatrix(block)
	if err != nil {
		return nil, err
	}
	const wordsOfEntry = 3
	if err := reserve(fmt.Sprintf("the constraints of %d classes", copies), vectors(wordsOfEntry*copies, m.NNZ())); err != nil {
		return nil, err
	}
	rows, cols := m.Dims()
	entries := make([]sparsemat.Entry, 0, copies*m.NNZ())
	for c := range copies {
		m.DoNonZero(func(i, j int, v float64) {
			entries = append(entries, sparsemat.Entry{Row: c*rows + i, Col: c*cols + j, Value: v})
		})
	}
	return sparsemat.FromEntries(copies*rows, copies*cols, entries)
}

// centreClasses picks one among equally good solutions. Adding one number to a
// column's coefficients in all classes changes no probability. Unpenalised ones are
// made to add up to 0, and under L1 their median is made 0, as glmnet has them.
func (p *plan) centreClasses(problem solvers.Problem, result solvers.Result) {
	if !p.multinomial() || problem.Lower != nil || problem.Upper != nil || !problem.Constraints.Empty() {
		return
	}
	classes := p.outputs()
	cols := len(result.X) / classes
	penalty := trait.OfPenalty(problem.Penalty)
	unpenalised := penalty.Zero || result.Lambda == 0
	_, ridge := problem.Penalty.Derivatives(0, 1)
	// With an odd number of classes L1 has made the median 0 itself.
	ambiguous := penalty.ElasticNet && ridge == 0 && problem.Groups == nil && classes%2 == 0
	if !unpenalised && !ambiguous && problem.PenaltyWeights == nil {
		return
	}
	values := make([]float64, classes)
	for j, nonzeros := range nonzerosByColumn(result.X, cols) {
		if nonzeros == 0 {
			continue
		}
		free, alike := true, true
		for class := range values {
			values[class] = result.X[class*cols+j]
			weight := entry(problem.PenaltyWeights, class*cols+j, 1)
			free = free && (weight == 0 || unpenalised && finite(weight))
			alike = alike && weight == entry(problem.PenaltyWeights, j, 1)
		}
		shift := 0.0
		switch {
		case free:
			shift = floats.Sum(values) / float64(classes)
		case ambiguous && alike && 2*int(nonzeros) >= classes:
			slices.Sort(values)
			shift = (values[classes/2-1] + values[classes/2]) / 2
		}
		for class := 0; shift != 0 && class < classes; class++ {
			result.X[class*cols+j] -= shift
		}
	}
}

// nonzerosByColumn counts the classes that use each column.
func nonzerosByColumn(x []float64, cols int) []int32 {
	counts := make([]int32, cols)
	for class := range slices.Chunk(x, cols) {
		for j, v := range class {
			if v != 0 {
				counts[j]++
			}
		}
	}
	return counts
}

// splitClasses divides a multinomial problem's outcome among the classes.
func (p *plan) splitClasses(s *Solution, intercepts []float64) {
	_, cols := p.x.Dims()
	all := s.Predictors[0]
	s.Predictors = make([]Predictor, p.outputs())
	from := 0
	for class := range s.Predictors {
		count, _ := slices.BinarySearch(all.Columns[from:], (class+1)*cols)
		to := from + count
		own := Predictor{Intercept: entry(intercepts, class, 0), Values: all.Values[from:to:to]}
		for _, j := range all.Columns[from:to] {
			own.Columns = append(own.Columns, j-class*cols)
		}
		s.Predictors[class] = own
		from = to
	}
	p.splitConstraintRows(s)
}

// splitConstraintRows gives each class its multipliers, and a conflict the caller's row numbers.
func (p *plan) splitConstraintRows(s *Solution) {
	inequalities, equalities := len(p.options.Constraints.B), len(p.options.Constraints.Beq)
	firstEquality := p.outputs() * inequalities
	if s.Multipliers != nil {
		all := s.Multipliers[0]
		s.Multipliers = nil
		for class := range p.outputs() {
			own := slices.Concat(all[class*inequalities:][:inequalities], all[firstEquality+class*equalities:][:equalities])
			s.Multipliers = append(s.Multipliers, own)
		}
	}
	var conflict []int
	for _, row := range s.Conflict {
		if row < firstEquality {
			conflict = append(conflict, row%inequalities)
		} else {
			conflict = append(conflict, inequalities+(row-firstEquality)%equalities)
		}
	}
	slices.Sort(conflict)
	s.Conflict = slices.Compact(conflict)
}

// startOf returns the point of some predictors, which are one problem's.
func (p *plan) startOf(predictors []Predictor) *solvers.Point {
	start := new(solvers.Point)
	for _, predictor := range predictors {
		start.X = append(start.X, predictor.Dense(p.model.Columns)...)
	}
	if p.multinomial() {
		start.Intercepts = intercepts(predictors)
	} else {
		start.Intercept = predictors[0].Intercept
	}
	return start
}
