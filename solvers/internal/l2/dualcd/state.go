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
	rowVectors    = 12 + costs.PathHistory
	columnVectors = 7
)

// row is all that a step needs beside the row's entries, in one cache line.
type row struct {
	alpha float64
	// square is the centred row's squared norm under G, and toMean its product with the mean row.
	square, toMean float64
	// Under a ramp the dual variable is (root − score)/run, kept between low and high, and
	// run is 0 for the hinge loss. Under any other loss root is the offset, negated, and high the label.
	root, run, low, high float64
	weight               float64
}

// state is a point of the dual.
type state struct {
	data  smooth.ByRows
	store store
	rows  []row
	batch []fetchedRow // room for a sweep
	// derivatives is nil if the loss's derivative is a ramp.
	derivatives func(z, y float64) (slope, curvature float64)
	hinge       bool

	lambda, inverse float64 // λ and 1/λ
	inverseWeights  []float64
	// slotWeights is inverseWeights by slot, or nil if every one that matters is 1.
	slotWeights []float64
	sum         []float64 // G·Xᵀα by slot, or for GramRows its products with the rows
	scratch     []float64
	products    []float64 // of a KKT check
	centre      centre
}

// centre is the intercept's part of a state. Without one it is all 0.
type centre struct {
	means      []float64
	meanSquare float64 // under G
	// total is the sum of the dual variables, and product that of the state's sum with the means.
	total, product float64
	// multiplier is the intercept of the centred rows once total is 0. Until then
	// rho·total/λ adds to it.
	multiplier, rho float64
	// typicalSquare is the weighted mean of the rows' squares.
	typicalSquare float64
	// curvature bounds the sum of the rows' weighted curvatures.
	curvature float64
}

// newState returns the dual's origin, or nil if a limit rules it out.
func newState(r *run.Run, p l2.Problem, f Form) *state {
	data, inverseWeights := p.Data, p.InverseWeights
	count := len(data.Labels)
	if mem.Check("the dual", 8*(rowVectors*int64(count)+columnVectors*int64(len(r.X)))) != nil {
		return nil
	}
	store, ok := newStore(r, p, f)
	if !ok {
		return nil
	}
	loss := r.Smooth.Loss()
	s := &state{data: data, store: store, inverseWeights: inverseWeights, derivatives: loss.Derivatives, hinge: !loss.Smooth()}
	if f != GramRows && !allOnes(data, inverseWeights) {
		s.slotWeights = store.toSlots(make([]float64, store.width), inverseWeights)
	}
	s.rows = make([]row, count)
	s.batch = make([]fetchedRow, 0, fetchedRows)
	s.sum = make([]float64, store.width)
	s.describeLoss(&loss)
	for i := range s.rows {
		s.rows[i].square = store.square(i, s.slotWeights)
	}
	if r.HasIntercept() {
		s.centreRows(r.Smooth.TotalWeight())
		s.centre.multiplier = r.Intercept
		s.centre.curvature = r.Smooth.TotalWeight() * loss.CurvatureBound
	}
	return s
}

func allOnes(data smooth.ByRows, inverseWeights []float64) bool {
	for j := range inverseWeights {
		if inverseWeights[j] == 1 {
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
	c.means = make([]float64, len(s.inverseWeights))
	scaled := make([]float64, len(s.inverseWeights))
	for j := range scaled {
		c.means[j], _, _ = s.data.Column(j)
		scaled[j] = s.inverseWeights[j] * c.means[j]
	}
	if s.store.form != GramRows {
		c.meanSquare = kernel.Dot(scaled, c.means)
		scaled = s.store.toSlots(make([]float64, s.store.width), scaled)
		for i := range s.rows {
			s.rows[i].toMean = s.store.dot(i, scaled)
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
		c.rho = rhoShare*c.typicalSquare + leastRho*lambda/c.curvature
	}
}

// alphas appends the dual variables to a vector.
func (s *state) alphas(into []float64) []float64 {
	into = slices.Grow(into, len(s.rows)+1)
	for i := range s.rows {
		into = append(into, s.rows[i].alpha)
	}
	return into
}

// setAlphas moves to the given dual variables, which it first brings within their bounds.
func (s *state) setAlphas(alphas []float64) {
	for i := range alphas {
		r := &s.rows[i]
		switch {
		case !r.counts():
			alphas[i] = 0
		case s.derivatives == nil:
			alphas[i] = clip(alphas[i], r.low, r.high)
		}
		r.alpha = alphas[i]
	}
	if s.store.form == GramRows {
		s.store.matrix.DotRange(0, alphas, s.sum)
	} else {
		s.scratch = buffer.Resize(s.scratch, len(s.inverseWeights))
		s.combine(s.scratch, alphas)
		s.store.toSlots(s.sum, s.scratch)
	}
	if c := &s.centre; c.means != nil {
		c.total = 0
		c.product = 0
		for i, alpha := range alphas {
			c.total += alpha
			c.product += alpha * s.rows[i].toMean
		}
	}
}

// combine sets out to G·Xᵀα.
func (s *state) combine(out, alphas []float64) {
	s.data.Combine(out, alphas)
	for j, g := range s.inverseWeights {
		out[j] *= g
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
		c.multiplier += c.total * (c.rho/s.lambda + 1/c.curvature)
	}
}

// write sets a point to the primal one of the dual variables.
func (s *state) write(point *solvers.Point) {
	inverse := 1 / s.lambda
	if s.store.form == GramRows {
		s.scratch = s.alphas(s.scratch[:0])
		s.combine(point.X, s.scratch)
		floats.Scale(inverse, point.X)
	} else {
		s.store.toColumns(point.X, inverse, s.sum)
	}
	if c := &s.centre; c.means != nil {
		for j, mean := range c.means {
			point.X[j] -= c.total * inverse * s.inverseWeights[j] * mean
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

// warmStart takes the dual variables of the point last measured, whose coefficients are x.
// Away from a solution they overshoot by far, so they are scaled to come nearest to x.
func (s *state) warmStart(x []float64) {
	alphas := slices.Clone(s.data.Slopes())
	theirs := make([]float64, len(x))
	s.combine(theirs, alphas)
	share := -s.lambda * kernel.Dot(theirs, x) / kernel.Dot(theirs, theirs)
	if !(share > 0) {
		share = 0
	}
	floats.Scale(-min(share, 1), alphas)
	s.setAlphas(alphas)
	if c := &s.centre; c.means != nil {
		c.multiplier += kernel.Dot(x, c.means)
	}
}
