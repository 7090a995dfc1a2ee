// Package recession finds out why a fit has no finite optimum although its solver
// has converged: quasi-complete separation (Albert and Anderson 1984), or for the Cox
// loss a monotone likelihood.
//
// It looks for a direction of recession d at a solution x. The penalty is constant on
// x + t·d for all t > 0, the bounds and constraints hold there, and the loss of some
// rows falls while that of none rises. A row whose loss falls is said to gain.
package recession

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// Search looks for such a direction at one solution.
type Search struct {
	data      *objective.Data
	predictor linear.Predictor
	sign      Sign
	free      []freeCoefficient // in ascending order
	// A limit is a constraint row, or after those a bound of a free coefficient.
	// limitSigns has the way in which each may move: 1 for up, −1 for down, and 0 for neither.
	limitSigns []float64
}

// Sign returns the way in which one of a row's linear predictors can move for ever
// while its loss falls: 1 for up, −1 for down, and 0 for neither.
type Sign func(label float64, output int) float64

// freeCoefficient is one with which the penalty does not grow.
type freeCoefficient struct {
	number int
	value  float64
	limits kernel.Column // its entries in the limits
}

// New returns nil if the penalty rules out any such direction.
func New(p solvers.Problem, predictor linear.Predictor, sign Sign) *Search {
	if p.Quadratic != nil {
		return nil
	}
	dim := terms.Coefficients(p.Data)
	term, err := terms.Problem(p).Term(dim)
	if err != nil || term.AlwaysGrows() {
		return nil
	}
	r := &Search{data: p.Data, predictor: predictor, sign: sign}
	r.findFree(term)
	if r.free == nil || r.addConstraints(p.Constraints, dim) != nil {
		return nil
	}
	r.addBounds(term)
	return r
}

// findFree lists the coefficients at which the penalty is flat. It leaves out those
// that are 0, since the solver has not moved along them.
func (r *Search) findFree(term *separable.Term) {
	squares := map[int]float64{} // of each group's norm
	if term.Members != nil {
		for k, j := range r.predictor.Columns {
			scaled := term.Coordinate(j).Scale * r.predictor.Values[k]
			squares[term.GroupOf[j]] += scaled * scaled
		}
	}
	for k, j := range r.predictor.Columns {
		coordinate := term.Coordinate(j)
		derivative, _ := coordinate.Derivatives(r.predictor.Values[k])
		if term.Members != nil {
			derivative, _ = separable.Group{coordinate}.Derivatives(math.Sqrt(squares[term.GroupOf[j]]))
		}
		if _, norm := r.data.Column(j); derivative == 0 && norm > 0 {
			r.free = append(r.free, freeCoefficient{number: j, value: r.predictor.Values[k]})
		}
	}
}

func (r *Search) addConstraints(set constraints.Set, dim int) error {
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
		column := linear.Storage(system.Matrix()).Vector(c.number)
		for row, v := range column.Entries {
			if v != 0 && (row >= len(set.B) || set.B[row] < noLimit) {
				c.limits.Append(row, v)
			}
		}
	}
	return nil
}

func (r *Search) addBounds(term *separable.Term) {
	for k := range r.free {
		c := &r.free[k]
		if coordinate := term.Coordinate(c.number); coordinate.Bounded() {
			c.limits.Append(len(r.limitSigns), 1)
			r.limitSigns = append(r.limitSigns, ranks.Flag(!linear.Finite(coordinate.Upper))-ranks.Flag(!linear.Finite(coordinate.Lower)))
		}
	}
}

// mayScaleUp reports whether the limits let some coefficients grow in proportion.
func (r *Search) mayScaleUp(coefficients []freeCoefficient) bool {
	moves := map[int]float64{}
	for _, c := range coefficients {
		for limit, v := range c.limits.Entries {
			moves[limit] += c.value * v
		}
	}
	for limit, move := range moves {
		if move != 0 && move*r.limitSigns[limit] <= 0 {
			return false
		}
	}
	return true
}

// ClassSeparates reports whether the free coefficients of one class of a multinomial model
// can grow together, and score its rows above all the others.
func (r *Search) ClassSeparates() bool {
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
			linear.Storage(r.data.Matrix()).Vector(c.number%cols).AddTo(c.value, scores)
		}
		lowest, highest := extremeScores(r.data, class, scores)
		if lowest > highest && (r.data.HasIntercept() || lowest >= 0 && highest <= 0) {
			return true
		}
	}
	return false
}

// extremeScores returns the lowest score in a class, and the highest outside it.
func extremeScores(data *objective.Data, class int, scores []float64) (lowest, highest float64) {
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
	for _, rank := range ranks.Of(data.Ranks()).Gather(lowest, highest) {
		lowest = min(lowest, rank[0])
		highest = max(highest, rank[1])
	}
	return lowest, highest
}

// FeatureSeparates reports whether one coefficient can grow for free while every row that it touches gains.
func (r *Search) FeatureSeparates() bool { return r.AnyCoefficient(r.everyRowGains) }

// AnyCoefficient reports whether some coefficient x, numbered j, can grow for free,
// and passes a test on every rank.
func (r *Search) AnyCoefficient(gains func(j int, x float64) bool) bool {
	failures := make([]float64, len(r.free)) // how many ranks each fails on
	for k, c := range r.free {
		failures[k] = ranks.Flag(!r.mayScaleUp(r.free[k:k+1]) || !gains(c.number, c.value))
	}
	ranks.Of(r.data.Ranks()).Sum(failures)
	return slices.Contains(failures, 0)
}

// everyRowGains reports whether each row that the coefficient x, numbered j, touches gains as that grows.
func (r *Search) everyRowGains(j int, x float64) bool {
	_, cols := r.data.Matrix().Dims()
	column := linear.Storage(r.data.Matrix()).Vector(j % cols)
	for i, v := range column.Entries {
		if v != 0 && r.data.Weights()[i] > 0 && !(x*v*r.sign(r.data.Labels()[i], j/cols) > 0) {
			return false
		}
	}
	return true
}
