package dualcd

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/l2"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// The memory of a solve beside the copy of the data, in vectors of each length.
const (
	rowVectors    = 12 + costs.DualHistory
	columnVectors = 7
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
	lines lines
	rows  []row
	turns []turn // room for a sweep
	// derivatives is nil unless the loss is curved.
	derivatives func(z, y float64) (slope, curvature float64)
	kinked      bool

	lambda, inverse float64 // λ and 1/λ
	give            []float64
	// slotGive is give by the lines' slots, or nil if every one that matters is 1.
	slotGive []float64
	sum      []float64 // G·Xᵀα by slot, or for GramRows its products with the rows
	scratch  []float64
	products []float64 // of a survey
	centre   centre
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

// newState returns the dual's origin, or nil if a limit rules it out.
func newState(r *run.Run, p l2.Problem, f Form) *state {
	data, give := p.Data, p.InverseWeights
	count := len(data.Labels)
	if mem.Check("the dual", 8*(rowVectors*int64(count)+columnVectors*int64(len(r.X)))) != nil {
		return nil
	}
	lines, ok := newLines(r, p, f)
	if !ok {
		return nil
	}
	loss := r.Smooth.Loss()
	s := &state{data: data, lines: lines, give: give, derivatives: loss.Derivatives, kinked: !loss.Smooth()}
	if f != GramRows && !isPlain(data, give) {
		s.slotGive = lines.toSlots(make([]float64, lines.width), give)
	}
	s.rows = make([]row, count)
	s.turns = make([]turn, 0, dualTurns)
	s.sum = make([]float64, lines.width)
	s.describeLoss(&loss)
	for i := range s.rows {
		s.rows[i].square = lines.square(i, s.slotGive)
	}
	if r.HasIntercept() {
		s.centreRows(r.Smooth.TotalWeight())
		s.centre.multiplier = r.Intercept
		s.centre.curvature = r.Smooth.TotalWeight() * loss.CurvatureBound
	}
	return s
}

func isPlain(data smooth.ByRows, give []float64) bool {
	for j := range give {
		if give[j] == 1 {
			continue
		}
		if _, _, entries := data.Column(j); entries > 0 {
			return false
		}
	}
	return true
}

func (s *state) describeLoss(loss *trait.Loss) {
	for i, y := range s.data.Labels {
		r := &s.rows[i]
		r.weight = s.data.Weights[i]
		if s.derivatives != nil {
			r.high = y
		} else {
			ramp := rampOf(loss, y)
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

func (s *state) centreRows(totalWeight float64) {
	c := &s.centre
	c.means = make([]float64, len(s.give))
	given := make([]float64, len(s.give))
	for j := range given {
		c.means[j], _, _ = s.data.Column(j)
		given[j] = s.give[j] * c.means[j]
	}
	if s.lines.form != GramRows {
		c.meanSquare = kernel.Dot(given, c.means)
		given = s.lines.toSlots(make([]float64, s.lines.width), given)
		for i := range s.rows {
			s.rows[i].toMean = s.lines.dot(i, given)
		}
	}
	for i := range s.rows {
		r := &s.rows[i]
		r.square = max(r.square-2*r.toMean+c.meanSquare, 0)
		c.typicalSquare += r.square * (r.weight / totalWeight)
	}
}

func (s *state) setLambda(lambda float64) {
	s.lambda = lambda
	s.inverse = 1 / lambda
	if c := &s.centre; c.means != nil {
		c.stiffness = dualStiffness*c.typicalSquare + dualLeastStiffness*lambda/c.curvature
	}
}

// forces appends them to a vector.
func (s *state) forces(into []float64) []float64 {
	into = slices.Grow(into, len(s.rows)+1)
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
	if s.lines.form == GramRows {
		s.lines.matrix.DotRange(0, forces, s.sum)
	} else {
		s.scratch = buffer.Resize(s.scratch, len(s.give))
		s.combine(s.scratch, forces)
		s.lines.toSlots(s.sum, s.scratch)
	}
	if c := &s.centre; c.means != nil {
		c.total = 0
		c.product = 0
		for i, force := range forces {
			c.total += force
			c.product += force * s.rows[i].toMean
		}
	}
}

// combine sets out to G·Xᵀα.
func (s *state) combine(out, forces []float64) {
	s.data.Combine(out, forces)
	for j, give := range s.give {
		out[j] *= give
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
	if s.lines.form == GramRows {
		s.scratch = s.forces(s.scratch[:0])
		s.combine(point.X, s.scratch)
		floats.Scale(inverse, point.X)
	} else {
		s.lines.toColumns(point.X, inverse, s.sum)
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

// startNear takes the forces of the point last measured, whose coefficients are x.
// Away from a solution they overshoot by far, so they are scaled to come nearest to x.
func (s *state) startNear(x []float64) {
	forces := slices.Clone(s.data.Slopes())
	theirs := make([]float64, len(x))
	s.combine(theirs, forces)
	share := -s.lambda * kernel.Dot(theirs, x) / kernel.Dot(theirs, theirs)
	if !(share > 0) {
		share = 0
	}
	floats.Scale(-min(share, 1), forces)
	s.setForces(forces)
	if c := &s.centre; c.means != nil {
		c.multiplier += kernel.Dot(x, c.means)
	}
}
