package smooth

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// Data may be divided among ranks, each of which runs the whole solve. All that a
// Part and its expansions then give out, costs included, is of all the rows and the
// same on every rank, so that all take the same branches.
//
// One gate, divide, shuts off every shortcut that reads the rows for itself: it takes
// the plain or class rows out of the part, which is then never [Part.LocalGLM]. A new
// shortcut reaches the rows through those, and so is off across ranks by default.

var errDrifted = errors.New("the ranks have come to different points; give all the same options, " +
	"and run one build on one kind of processor")

// rowShare is a kind of data term on this rank's rows. Its dataTerm methods speak
// of those alone, but for the ones that follow.
type rowShare interface {
	separated() bool
	residualOfShift() float64

	predict(point Point, workers int) fit
	slopes() softmax.Table
	// multiply sets out to the product of the columns with the slopes.
	multiply(out []float64, workers int)
	// curvatureSums returns the sum of the rows' curvatures, and their squared norm.
	curvatureSums() (total, squares float64)
	// adopt takes the sum of each class's slopes over all the rows, and returns
	// the state's InterceptGradient.
	adopt(excess []float64) float64
	// balanceSize bounds the change in all the slopes that leads to the dual point.
	balanceSize() float64
	balanceGradient(gradient []float64, deadZone func(j int) float64)
	// fenchelGap is that of all the rows.
	fenchelGap(shrink float64) float64
	newHessian(e *Expansion) jointHessian
}

// dividedRows is the data term of rows that several ranks hold.
type dividedRows struct {
	held  *heldRows // its fit and totals are of all the rows
	share rowShare
	// own stands for this rank's rows in the making of their Gram matrix.
	own *Part

	rows, evaluation int   // the latter is a cost
	costs            []int // of a product with each column

	// These are sums at the last point.
	curvature, curvatureSquares float64
	allSeparated                bool
}

// divide makes the part's data term a sum over the ranks.
func (p *Part) divide(group *ranks.Group) {
	held := p.rows
	held.ranks = group
	d := &dividedRows{held: held, own: &Part{terms: p.terms, workers: p.workers, loss: p.loss, rows: held}}
	if p.plain != nil {
		d.share = scoreShare{p.plain, d}
	} else {
		d.share = classShare{p.data.(*classRows), d}
	}
	d.poolSizes(p.data.cost())
	p.plain = nil
	p.data = d
	p.divided = d
}

func (d *dividedRows) poolSizes(evaluation int) {
	held := d.held
	width, _ := held.columns.Shape()
	offsetSquares := 0.0
	if held.totalWeight > 0 {
		offsetSquares = held.offsetSquares * held.totalWeight
	}
	totals := []float64{held.totalWeight, offsetSquares, held.leastValue(), float64(held.count()), float64(evaluation)}
	message := held.ranks.Buffer(width + len(totals))
	for j := range width {
		message[j] = float64(held.columns.Vector(j).Cost())
	}
	copy(message[width:], totals)
	held.ranks.Sum(message)
	copy(totals, message[width:])

	held.totalWeight = totals[0]
	held.offsetSquares = totals[1] / totals[0]
	held.leastValue = func() float64 { return totals[2] }
	d.rows = int(totals[3])
	d.evaluation = int(totals[4])
	mem.Require("the costs of the columns", 8*int64(width))
	d.costs = make([]int, width)
	for j := range d.costs {
		d.costs[j] = int(message[j])
	}
}

// Distributed reports whether other ranks hold some of the data's rows.
func (p *Part) Distributed() bool { return p.divided != nil }

// held returns the part whose Rows are those in this process.
func (p *Part) held() *Part {
	if p.divided == nil {
		return p
	}
	return p.divided.own
}

// HeldScores is Scores for the rows in this process. Only memory may depend on it.
func (p *Part) HeldScores() int { return p.held().Scores() }

// HasRoom reports whether there is memory for something that the solve can do
// without. No rank may go its own way, so on divided data a lack of it is an error.
func (p *Part) HasRoom(what string, bytes int64) bool {
	if p.Distributed() {
		mem.Require(what, bytes)
		return true
	}
	return mem.Check(what, bytes) == nil
}

// Pulse is called once an epoch. Ranks learn of a timeout in their sums, so it makes
// one if the last is long ago.
func (p *Part) Pulse() {
	if p.Distributed() {
		p.rows.ranks.Pulse(epochsBetweenSums)
	}
}

func (d *dividedRows) cost() int { return d.evaluation }

func (d *dividedRows) nullFit() fit {
	data := d.held.data
	width, _ := d.held.columns.Shape()
	null := Point{Intercept: data.NullIntercept(), Intercepts: data.NullIntercepts()}
	if data.Outputs() > 1 {
		null.X = make([]float64, width*data.Outputs())
	}
	own := d.share.predict(null, d.own.workers)
	squares := own.residual * own.residual
	d.held.ranks.SumEach(&own.value, &squares)
	return fit{value: own.value, residual: math.Sqrt(squares)}
}

// evaluate takes one sum: of the gradient, each class's slopes, and a few totals.
func (d *dividedRows) evaluate(point Point, state *State, workers int) {
	held, data := d.held, d.held.data
	own := d.share.predict(point, workers)
	sums := pointSums{value: own.value, slopeSquares: own.residual * own.residual, noiseSquares: own.noise * own.noise}
	sums.curvature, sums.curvatureSquares = d.share.curvatureSums()
	sums.unseparated = ranks.Flag(!held.loss.Separates || !d.share.separated())
	mark := ranks.Fingerprint(point.X...)
	sums.mark = mark

	length := len(state.Gradient)
	if d.isNull(point) {
		length = 0
	}
	totals := sums.list()
	message := held.ranks.Buffer(length + data.Outputs() + len(totals))
	gradient, excess, rest := message[:length], message[length:][:data.Outputs()], message[length+data.Outputs():]
	if length > 0 {
		d.share.multiply(gradient, workers)
	}
	for c, slope := range d.share.slopes() {
		excess[c], _ = kernel.Moments(slope, 0)
	}
	for i, total := range totals {
		rest[i] = *total
	}
	held.ranks.Sum(message)
	for i, total := range totals {
		*total = rest[i]
	}
	if sums.mark != mark*float64(held.ranks.Size()) {
		parallel.Fail(errDrifted)
	}

	held.fit = fit{value: sums.value, residual: math.Sqrt(sums.slopeSquares), noise: math.Sqrt(sums.noiseSquares), blur: own.blur}
	d.curvature = sums.curvature
	d.curvatureSquares = sums.curvatureSquares
	d.allSeparated = sums.unseparated == 0
	if data.HasIntercept() {
		state.InterceptGradient = d.share.adopt(excess)
	}
	if length == 0 {
		copy(state.Gradient, data.NullGradient())
		return
	}
	d.centre(state.Gradient, gradient, excess)
}

// pointSums are the totals over the rows that come with a gradient.
type pointSums struct {
	value, slopeSquares, noiseSquares float64
	curvature, curvatureSquares       float64
	unseparated                       float64 // counts ranks
	mark                              float64 // of the point, to show that all have the same
}

func (s *pointSums) list() []*float64 {
	return []*float64{&s.value, &s.slopeSquares, &s.noiseSquares, &s.curvature, &s.curvatureSquares, &s.unseparated, &s.mark}
}

// isNull reports whether the data knows the gradient at the point.
func (d *dividedRows) isNull(point Point) bool {
	data := d.held.data
	moved := slices.ContainsFunc(point.X, func(x float64) bool { return x != 0 })
	return !moved && data.Outputs() == 1 && point.Intercept == data.NullIntercept()
}

// centre sets out to the products of the centred columns with slopes, given those
// of the columns themselves and each class's sum of the slopes.
func (d *dividedRows) centre(out, products, totals []float64) {
	width := len(d.costs)
	for j, product := range products {
		mean, norm := d.held.data.Column(j)
		out[j] = product - mean*totals[j/width]
		if norm == 0 {
			out[j] = 0 // anything else would be rounding
		}
	}
}

func (d *dividedRows) separated() bool { return d.allSeparated }

func (d *dividedRows) residualOfShift() float64 {
	own := d.share.residualOfShift()
	return math.Sqrt(d.held.ranks.Total(own * own))
}

// balanceGradient sends only the entries that could leave their dead zone.
func (d *dividedRows) balanceGradient(gradient []float64, deadZone func(j int) float64) {
	size := d.share.balanceSize()
	if size == 0 {
		return
	}
	due := func(j int) bool {
		_, norm := d.held.data.Column(j)
		return norm > 0 && math.Abs(gradient[j])+norm*size > deadZone(j)
	}
	changes := make([]float64, len(gradient))
	d.share.balanceGradient(changes, func(j int) float64 {
		if due(j) {
			return -1
		}
		return math.Inf(1)
	})
	var columns []int
	for j, change := range changes {
		if due(j) {
			changes[len(columns)] = change
			columns = append(columns, j)
		}
	}
	d.held.ranks.Sum(changes[:len(columns)])
	for i, j := range columns {
		gradient[j] += changes[i]
	}
}

func (d *dividedRows) fenchelGap(shrink float64) float64 { return d.share.fenchelGap(shrink) }

func (d *dividedRows) newHessian(e *Expansion) jointHessian {
	e.pool = &pool{of: e, rows: d}
	return d.share.newHessian(e)
}
