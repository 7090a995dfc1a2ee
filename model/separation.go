package model

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// Parts of the warnings.
const (
	quasiComplete = " (quasi-complete separation)"
	ofOne         = ", and the penalty does not grow with its coefficient, whose size is therefore arbitrary; use an l1 or l2 penalty, or bounds"
	ofSeveral     = ", and the penalty does not grow with its coefficients, whose size is therefore arbitrary; " +
		"use an l1 or l2 penalty, or bounds on both sides"
)

// partialSeparation says why the coefficients of a feature or a class could grow for ever at no cost,
// although the scores as a whole do not separate the rows. It is empty if it finds no such cause.
func partialSeparation(p solvers.Problem, predictor Predictor) (warning string) {
	r := newRecession(p, predictor)
	if r == nil {
		return ""
	}
	byFeature := r.featureGains()
	switch {
	case byFeature && p.Data.RiskSets() != nil:
		return "every event has the most extreme value of one feature among the rows at risk (monotone likelihood)" + ofOne
	case byFeature && r.counts:
		return "a feature occurs only in rows whose count is 0" + quasiComplete + ofOne
	case byFeature:
		return "a feature occurs in one class only" + quasiComplete + ofOne
	case p.Data.Outputs() > 1 && r.classGains():
		return "one class is separable from the rest" + quasiComplete + ofSeveral
	}
	return ""
}

// warnOfJointSeparation is partialSeparation for several features together, as for a level
// that has no column of its own. It takes some passes over the data, so of a path it gets
// only the last outcomes, which have the most free coefficients.
func (p *plan) warnOfJointSeparation(outcomes []outcome) {
	if p.x == nil || p.loss.Joint() {
		return
	}
	for class, o := range outcomes {
		problem := p.problems[class]
		problem.Lambda = o.result.Lambda
		if p.model.Relaxed {
			problem = onSupport(problem, o.predictor.Dense(coefficientCount(problem.Data)))
		}
		r := newRecession(problem, o.predictor)
		switch {
		case r == nil || o.result.Separated || r.featureGains() || !r.combinationGains():
		case r.counts:
			p.warn("quasi-separation", "a level or a combination of features sets apart rows whose counts are all 0"+quasiComplete+ofSeveral)
		default:
			p.warn("quasi-separation", "a level or a combination of features tells the class of some rows for certain"+quasiComplete+ofSeveral)
		}
	}
}

// recession looks for a direction of recession at a solution: one that the penalty,
// the bounds and the constraints leave open for ever, and along which some rows
// gain and none loses.
type recession struct {
	data      *objective.Data
	predictor Predictor
	// counts is set for the Poisson loss, under which only a row with the count 0 can
	// gain for ever.
	counts bool
	free   []freeCoefficient // in ascending order
	// limitSigns has the way in which each constraint row, and then each bound of a
	// free coefficient, may move: 1 for up, −1 for down, and 0 for neither.
	limitSigns []float64
}

// freeCoefficient is one with which the penalty does not grow.
type freeCoefficient struct {
	number int
	value  float64
	limits kernel.Column // its entries in them
}

// newRecession returns nil if the loss or the penalty rules out any such direction.
func newRecession(p solvers.Problem, predictor Predictor) *recession {
	if p.Data == nil || p.Quadratic != nil {
		return nil
	}
	loss := trait.OfLoss(p.Data.Loss())
	r := &recession{data: p.Data, predictor: predictor, counts: loss.Entropic && !loss.Classifies}
	if !loss.Separates && !r.counts {
		return nil
	}
	dim := coefficientCount(p.Data)
	term, err := termOf(p, dim)
	if err != nil || term.AlwaysGrows() {
		return nil
	}
	if r.counts && !ranks.Of(p.Data.Ranks()).Any(slices.Contains(p.Data.Labels(), 0)) {
		return nil
	}
	r.findFree(term)
	if r.free == nil || r.addConstraints(p.Constraints, dim) != nil {
		return nil
	}
	r.addBounds(term)
	return r
}

// findFree lists the coefficients at which the penalty is flat. It leaves out those
// that are 0, since the solver has not moved along them.
func (r *recession) findFree(term *separable.Term) {
	squares := map[int]float64{} // of each group's norm
	if term.Members != nil {
		for k, j := range r.predictor.Columns {
			scaled := term.Coordinate(j).Scale * r.predictor.Values[k]
			squares[term.GroupOf[j]] += scaled * scaled
		}
	}
	for k, j := range r.predictor.Columns {
		coordinate := term.Coordinate(j)
		slope, _ := coordinate.Derivatives(r.predictor.Values[k])
		if term.Members != nil {
			slope, _ = separable.Group{coordinate}.Derivatives(math.Sqrt(squares[term.GroupOf[j]]))
		}
		if _, norm := r.data.Column(j); slope == 0 && norm > 0 {
			r.free = append(r.free, freeCoefficient{number: j, value: r.predictor.Values[k]})
		}
	}
}

func (r *recession) addConstraints(set constraints.Set, dim int) error {
	if set.Empty() {
		return nil
	}
	const noLimit = 1e20
	system, err := set.Compile(dim)
	if err != nil {
		return err
	}
	r.limitSigns = make([]float64, len(system.RHS()))
	for row := range system.Inequalities() {
		r.limitSigns[row] = -1
	}
	for k := range r.free {
		c := &r.free[k]
		column := store(system.Matrix()).Line(c.number)
		for n, v := range column.Value {
			if row := column.Row(n); v != 0 && (row >= len(set.B) || set.B[row] < noLimit) {
				c.enter(row, v)
			}
		}
	}
	return nil
}

func (r *recession) addBounds(term *separable.Term) {
	for k := range r.free {
		c := &r.free[k]
		if coordinate := term.Coordinate(c.number); coordinate.Bounded() {
			c.enter(len(r.limitSigns), 1)
			r.limitSigns = append(r.limitSigns, ranks.Flag(!finite(coordinate.Upper))-ranks.Flag(!finite(coordinate.Lower)))
		}
	}
}

func (c *freeCoefficient) enter(limit int, v float64) {
	c.limits.Index = append(c.limits.Index, int32(limit))
	c.limits.Value = append(c.limits.Value, v)
}

// mayScaleUp reports whether the limits let some coefficients grow in proportion.
func (r *recession) mayScaleUp(coefficients []freeCoefficient) bool {
	moves := map[int32]float64{}
	for _, c := range coefficients {
		for n, limit := range c.limits.Index {
			moves[limit] += c.value * c.limits.Value[n]
		}
	}
	for limit, move := range moves {
		if move != 0 && move*r.limitSigns[limit] <= 0 {
			return false
		}
	}
	return true
}

// gainingSign returns the way in which one of a row's scores can move for ever while
// its loss falls: 1 for up, −1 for down, and 0 for neither.
func (r *recession) gainingSign(row, output int) float64 {
	label := r.data.Labels()[row]
	switch {
	case r.counts:
		return -ranks.Flag(label == 0)
	case r.data.Outputs() > 1:
		return 2*ranks.Flag(int(label) == output) - 1
	}
	return label
}

// classGains reports whether the free coefficients of one class of a multinomial model
// can grow together, and score its rows above all the others.
func (r *recession) classGains() bool {
	_, cols := r.data.Matrix().Dims()
	to := 0
	for class := range r.data.Outputs() {
		from := to
		for to < len(r.free) && r.free[to].number/cols == class {
			to++
		}
		if from == to || !r.mayScaleUp(r.free[from:to]) {
			continue
		}
		scores := make([]float64, len(r.data.Labels()))
		for _, c := range r.free[from:to] {
			store(r.data.Matrix()).Line(c.number%cols).AddTo(c.value, scores)
		}
		lowest, highest := scoresAtBorder(r.data, class, scores)
		if lowest > highest && (r.data.HasIntercept() || lowest >= 0 && highest <= 0) {
			return true
		}
	}
	return false
}

// scoresAtBorder returns the lowest score in a class, and the highest outside it.
func scoresAtBorder(data *objective.Data, class int, scores []float64) (lowest, highest float64) {
	lowest, highest = math.MaxFloat64, -math.MaxFloat64
	for i, score := range scores {
		switch {
		case data.Weights()[i] == 0:
		case int(data.Labels()[i]) == class:
			lowest = min(lowest, score)
		default:
			highest = max(highest, score)
		}
	}
	for _, border := range ranks.Of(data.Ranks()).Gather(lowest, highest) {
		lowest = min(lowest, border[0])
		highest = max(highest, border[1])
	}
	return lowest, highest
}

// featureGains reports whether one coefficient can grow for free while every row that it touches gains.
func (r *recession) featureGains() bool {
	gains := r.everyRowGains
	if r.data.RiskSets() != nil {
		gains = (&eventRanker{data: r.data}).everyEventGains
	}
	objections := make([]float64, len(r.free)) // of the ranks
	for k, c := range r.free {
		objections[k] = ranks.Flag(!r.mayScaleUp(r.free[k:k+1]) || !gains(c.number, c.value))
	}
	ranks.Of(r.data.Ranks()).Sum(objections)
	return slices.Contains(objections, 0)
}

// everyRowGains reports whether each row that the coefficient x, numbered j, touches gains as that grows.
func (r *recession) everyRowGains(j int, x float64) bool {
	_, cols := r.data.Matrix().Dims()
	column := store(r.data.Matrix()).Line(j % cols)
	for k, v := range column.Value {
		i := column.Row(k)
		if v != 0 && r.data.Weights()[i] > 0 && !(x*v*r.gainingSign(i, j/cols) > 0) {
			return false
		}
	}
	return true
}

// eventRanker has room for a column by rows, which is all 0 between calls.
type eventRanker struct {
	data   *objective.Data
	values []float64
}

// everyEventGains is everyRowGains for the Cox loss.
func (r *eventRanker) everyEventGains(j int, x float64) bool {
	data := r.data
	if r.values == nil {
		r.values = make([]float64, len(data.Labels()))
	}
	column := store(data.Matrix()).Line(j)
	column.AddTo(1, r.values)
	defer column.AddTo(-1, r.values)
	return riskSetsOf(data).Ordered(func(i int) float64 { return x * r.values[i] }, false)
}
