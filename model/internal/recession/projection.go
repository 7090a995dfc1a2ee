package recession

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/model/internal/linear"
)

// What the search for a direction may spend, and when it is done. The scores are
// logarithms of odds or of means, so sizes need no scale.
const (
	mostProjectionSteps = 400
	// leastScoreGain is far below what a solver adds to the scores of separated rows.
	leastScoreGain = 0.25
	// A held row has not moved within heldError, and another has not lost within signError.
	heldError = 1e-10
	signError = 1e-7
)

// projection looks for a direction of recession among combinations of the free
// coefficients and the intercept. A solver has gone far along any that there is.
// So it starts from the solution, holds the rows that lose, and projects on the
// directions that leave held rows alone, until no row loses or none gains.
//
// It uses conjugate gradients in standardised columns, and forms no matrix. It may
// miss a direction in ill-conditioned data, but has checked any that it reports.
type projection struct {
	*Search
	ranks *ranks.Group
	// means and scales standardise the free columns.
	means, scales []float64
	// moves is the direction's change in each row's score, and then in each limit.
	moves, signs []float64
	held         []bool
	rows         int
	stepsLeft    int
}

// CombinationSeparates reports whether several coefficients can grow for free together.
func (r *Search) CombinationSeparates() bool {
	rows := len(r.data.Labels())
	all := rows + len(r.limitSigns)
	room := mem.Reserve("looking for separation", mem.Vectors(5, all)+mem.Vectors(4, len(r.free)))
	p := projection{Search: r, ranks: ranks.Of(r.data.Ranks()), rows: rows, stepsLeft: mostProjectionSteps}
	if p.ranks.Any(room != nil) {
		return false
	}
	p.start()
	for p.gains() {
		if !p.holdLosers() {
			return true
		}
		if !p.project() {
			break
		}
	}
	return false
}

// start takes the solution, less the null model, as the direction.
func (p *projection) start() {
	root := math.Sqrt(terms.TotalWeight(p.data))
	direction := make([]float64, len(p.free)+1) // the intercept is last
	intercept := p.predictor.Intercept - p.data.NullIntercept()
	for k, c := range p.free {
		mean, norm := p.data.Column(c.number)
		p.means = append(p.means, mean)
		p.scales = append(p.scales, norm/root)
		direction[k] = c.value * p.scales[k]
	}
	for k, j := range p.predictor.Columns {
		mean, _ := p.data.Column(j)
		intercept += mean * p.predictor.Values[k]
	}
	direction[len(p.free)] = intercept
	p.balanceLimits(math.Sqrt(p.ranks.Total(float64(p.rows))))

	p.signs = append(make([]float64, p.rows), p.limitSigns...)
	for i := range p.rows {
		p.signs[i] = p.sign(p.data.Labels()[i], 0)
	}
	p.held = make([]bool, len(p.signs))
	p.moves = make([]float64, len(p.signs))
	p.apply(p.moves, direction)
}

// balanceLimits gives each limit the norm of a standardised column.
func (p *projection) balanceLimits(norm float64) {
	squares := make([]float64, len(p.limitSigns))
	for k, c := range p.free {
		for limit, v := range c.limits.Entries {
			entry := v / p.scales[k]
			squares[limit] += entry * entry
		}
	}
	for k, c := range p.free {
		p.free[k].limits = c.limits.Map(func(limit int, v float64) float64 { return v * (norm / math.Sqrt(squares[limit])) })
	}
}

func (p *projection) column(k int) kernel.Column {
	return linear.Storage(p.data.Matrix()).Vector(p.free[k].number)
}

// apply sets the moves that a direction makes.
func (p *projection) apply(moves, direction []float64) {
	clear(moves)
	shift := direction[len(p.free)]
	for k, c := range p.free {
		if step := direction[k] / p.scales[k]; step != 0 {
			p.column(k).AddTo(step, moves[:p.rows])
			c.limits.AddTo(step, moves[p.rows:])
			shift -= step * p.means[k]
		}
	}
	if p.data.HasIntercept() {
		floats.AddConst(shift, moves[:p.rows])
	}
}

// applyTransposed is the transpose of apply, over the rows of all ranks.
func (p *projection) applyTransposed(direction, moves []float64) {
	total := 0.0
	if p.data.HasIntercept() {
		total = floats.Sum(moves[:p.rows])
	}
	direction[len(p.free)] = total
	for k := range p.free {
		direction[k] = p.column(k).Dot(moves[:p.rows]) - total*p.means[k]
	}
	p.ranks.Sum(direction)
	for k, c := range p.free {
		direction[k] = (direction[k] + c.limits.Dot(moves[p.rows:])) / p.scales[k]
	}
}

// matters reports whether i is a limit, or a row with weight.
func (p *projection) matters(i int) bool { return i >= p.rows || p.data.Weights()[i] > 0 }

// gains reports whether some row that is not held still gains clearly.
func (p *projection) gains() bool {
	for i, move := range p.moves[:p.rows] {
		if move*p.signs[i] > leastScoreGain && !p.held[i] && p.matters(i) {
			return p.ranks.Any(true)
		}
	}
	return p.ranks.Any(false)
}

// holdLosers holds each row or limit that moves as it must not, and reports whether there is one.
func (p *projection) holdLosers() (found bool) {
	for i, move := range p.moves {
		allowed := move*p.signs[i] > 0 || math.Abs(move) <= signError
		if !allowed && p.matters(i) {
			p.held[i] = true
			found = true
		}
	}
	return p.ranks.Any(found)
}

// heldPart copies the entries of held rows, and returns the sum of their squares.
func (p *projection) heldPart(part, moves []float64) float64 {
	for i, held := range p.held {
		part[i] = moves[i] * float64(kernel.Flag(held))
	}
	return p.ranks.Total(floats.Dot(part[:p.rows], part[:p.rows])) + floats.Dot(part[p.rows:], part[p.rows:])
}

// project changes the direction until it moves no held row. It reports false once no
// row gains, which in ordinary data takes a few steps, or when its steps are spent.
func (p *projection) project() bool {
	part, change := make([]float64, len(p.moves)), make([]float64, len(p.moves))
	gradient, step := make([]float64, len(p.free)+1), make([]float64, len(p.free)+1)
	previous := math.Inf(1)
	for p.stepsLeft > 0 && p.gains() {
		p.stepsLeft--
		if p.heldPart(part, p.moves) <= heldError*heldError {
			return true
		}
		p.applyTransposed(gradient, part)
		squares := floats.Dot(gradient, gradient)
		floats.AddScaledTo(step, gradient, squares/previous, step)
		previous = squares
		p.apply(change, step)
		floats.AddScaled(p.moves, -squares/p.heldPart(part, change), change)
	}
	return false
}
