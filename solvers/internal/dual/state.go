package dual

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// The memory of a solve beside the copy of the data, in vectors of each length.
const (
	rowVectors    = 12 + tuning.DualHistory
	columnVectors = 4
)

// row is all that a step needs beside the row's entries, in one cache line.
type row struct {
	force float64
	// square is the centred row's squared norm under G, and toMean its product with the mean row.
	square, toMean float64
	// Under a ramp the force is (root − score)/run, kept between low and high, and
	// run is 0 at a kink. Under a curved loss root is the offset, negated, and high the label.
	root, run, low, high float64
	weight               float64
}

// state is a point of the dual.
type state struct {
	data  smooth.ByRows
	lines *compressed.Matrix
	rows  []row
	// derivatives is nil unless the loss is curved.
	derivatives func(z, y float64) (slope, curvature float64)
	kinked      bool

	lambda float64
	give   []float64
	plain  bool      // every give that matters is 1
	sum    []float64 // G·Xᵀα
	centre centre
}

// centre is the intercept's part of a state. Without one it is all 0.
type centre struct {
	means      []float64
	meanSquare float64 // under G
	// total is the sum of the forces, and product that of the state's sum with the means.
	total, product float64
	// multiplier is the intercept of the centred rows once total is 0. Until then
	// stiffness times total over λ adds to it.
	multiplier, stiffness float64
	// typicalSquare is the weighted mean of the rows' squares.
	typicalSquare float64
	// curvature bounds the sum of the rows' weighted curvatures.
	curvature float64
}

// findGive returns λ over each column's curvature under the penalty, or false if
// a column that matters is not penalised.
func findGive(r *run.Run, data smooth.ByRows) (give []float64, plain, ok bool) {
	term := r.Term
	give = make([]float64, len(r.X))
	plain = true
	for j := range give {
		give[j] = 1
		if term.Weights == nil && term.Scales == nil {
			continue
		}
		c := term.Coordinate(j)
		_, norm, entries := data.Column(j)
		if c.Bounded() || norm == 0 {
			give[j] = 0
		} else {
			give[j] = term.Lambda / (c.Lambda * c.Scale * c.Scale)
		}
		if !(give[j] <= math.MaxFloat64) {
			return nil, false, false
		}
		plain = plain && (give[j] == 1 || entries == 0)
	}
	return give, plain, true
}

// newState returns the dual's origin, or nil if the penalty or the memory limit rules it out.
func newState(r *run.Run, data smooth.ByRows) *state {
	count := len(data.Labels)
	if mem.Check("the dual", 8*(rowVectors*int64(count)+columnVectors*int64(len(r.X)))) != nil {
		return nil
	}
	give, plain, ok := findGive(r, data)
	if !ok {
		return nil
	}
	lines, err := data.Copy()
	if err != nil {
		return nil
	}
	loss := r.Smooth.Loss()
	s := &state{data: data, lines: lines, give: give, plain: plain, derivatives: loss.Derivatives, kinked: !loss.Smooth()}
	s.rows = make([]row, count)
	s.sum = make([]float64, len(give))
	s.describeLoss(loss)
	s.measureRows()
	if r.HasIntercept() {
		s.centreRows(r.Smooth.TotalWeight())
		s.centre.multiplier = r.Intercept
		s.centre.curvature = r.Smooth.TotalWeight() * loss.CurvatureBound
	}
	return s
}

func (s *state) describeLoss(loss trait.Loss) {
	for i, y := range s.data.Labels {
		r := &s.rows[i]
		r.weight = s.data.Weights[i]
		if s.derivatives != nil {
			r.high = y
		} else {
			ramp := rampOf(&loss, y)
			r.root = ramp.Root
			r.run = ramp.Run / r.weight
			r.low = -ramp.Right * r.weight
			r.high = -ramp.Left * r.weight
		}
		if s.data.Offset != nil {
			r.root -= s.data.Offset[i]
		}
	}
}

func rampOf(loss *trait.Loss, y float64) trait.Ramp {
	if loss.Ramp != nil {
		return loss.Ramp(y)
	}
	pieces := loss.Pieces(y)
	return trait.Ramp{Root: pieces.Kink, Left: pieces.Left, Right: pieces.Right}
}

func (s *state) measureRows() {
	weights := kernel.Weights{Each: s.give}
	if s.plain {
		weights = kernel.Weights{Uniform: 1}
	}
	for i := range s.rows {
		_, s.rows[i].square = s.lines.Line(i).Spread(weights, false)
	}
}

func (s *state) centreRows(totalWeight float64) {
	c := &s.centre
	c.means = make([]float64, len(s.give))
	given := make([]float64, len(s.give))
	for j := range given {
		c.means[j], _, _ = s.data.Column(j)
		given[j] = s.give[j] * c.means[j]
	}
	c.meanSquare = kernel.Dot(given, c.means)
	for i := range s.rows {
		r := &s.rows[i]
		r.toMean = s.lines.Line(i).Dot(given)
		r.square = max(r.square-2*r.toMean+c.meanSquare, 0)
		c.typicalSquare += r.square * (r.weight / totalWeight)
	}
}

func (s *state) setLambda(lambda float64) {
	s.lambda = lambda
	if c := &s.centre; c.means != nil {
		c.stiffness = tuning.DualStiffness*c.typicalSquare + tuning.DualLeastStiffness*lambda/c.curvature
	}
}

// forces returns a copy of them, in the memory of into if that has room.
func (s *state) forces(into []float64) []float64 {
	into = into[:0]
	for i := range s.rows {
		into = append(into, s.rows[i].force)
	}
	return into
}

// setForces moves to the given forces, which it first brings within their limits.
func (s *state) setForces(forces []float64) {
	for i := range forces {
		r := &s.rows[i]
		switch {
		case !r.counts():
			forces[i] = 0
		case s.derivatives == nil:
			forces[i] = clip(forces[i], r.low, r.high)
		}
		r.force = forces[i]
	}
	s.data.Combine(s.sum, forces)
	if !s.plain {
		for j, give := range s.give {
			s.sum[j] *= give
		}
	}
	if c := &s.centre; c.means != nil {
		c.total, _ = kernel.Moments(forces, 0)
		c.product = kernel.Dot(s.sum, c.means)
	}
}

// counts reports whether the row has a weight that can be divided by.
func (r *row) counts() bool {
	const leastWeight = 1e-300
	return r.weight > leastWeight
}

// updateMultiplier takes the step that would zero the total if every row had its greatest curvature.
func (s *state) updateMultiplier() {
	if c := &s.centre; c.means != nil {
		c.multiplier += c.total * (c.stiffness/s.lambda + 1/c.curvature)
	}
}

// write sets a point to the primal one of the forces.
func (s *state) write(point *solvers.Point) {
	inverse := 1 / s.lambda
	for j, sum := range s.sum {
		point.X[j] = sum * inverse
	}
	if c := &s.centre; c.means != nil {
		for j, mean := range c.means {
			point.X[j] -= c.total * inverse * s.give[j] * mean
		}
		point.Intercept = c.multiplier - kernel.Dot(point.X, c.means)
	}
}

// clip is faster than min and max, which must tell NaN and the zeros apart.
func clip(v, low, high float64) float64 {
	if v < low {
		return low
	}
	if v > high {
		return high
	}
	return v
}
