package solvers

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/kernel"
)

// The certificate is relative to the sizes found here. Each is taken at the
// point itself where it can be, with a floor from the problem as a whole for
// points where it vanishes, as the residual does in an exact fit.
const (
	scaleFloor   = 1e-4
	funcFloor    = 1e-2 // a Func's gradient is a single term, with nothing to cancel against
	rowSizeFloor = 1e-3
)

// scales are the sizes that depend on the problem alone, and one of the last point.
type scales struct {
	floor   float64   // under Derivatives.Scale
	extent  float64   // of x in Units, where the point gives none
	linear  bool      // c is not 0
	rowUnit []float64 // a row's value when x has extent 1

	reach float64 // the largest Units[j]·|x[j]|
}

func (c *Certifier) findScales(dim int) {
	p, units := &c.problem, make([]float64, dim)
	c.derivatives.Units = units
	for j := range units {
		if p.Data != nil {
			_, units[j] = p.Data.Column(j)
		}
		if p.Quadratic != nil {
			if diagonal := p.Quadratic.Matrix().At(j, j); diagonal != 0 {
				units[j] = math.Hypot(units[j], math.Sqrt(math.Abs(diagonal)))
			}
		}
		if p.Func != nil {
			units[j] = math.Hypot(units[j], 1)
		}
	}
	c.fillMissingUnits(units)
	if p.Data != nil {
		c.data.evaluate(nil, p.Data.NullIntercept(), 1)
		c.scales.floor, c.scales.extent = scaleFloor*c.data.residual, c.data.residual
	}
	if p.Func != nil {
		c.scales.floor = max(c.scales.floor, funcFloor*c.funcSlopeNearZero())
	}
	if p.Quadratic != nil {
		c.scales.linear = slices.ContainsFunc(p.Quadratic.Linear(), func(v float64) bool { return v != 0 })
	}
	if c.system != nil {
		c.findRowUnits()
	}
}

func (c *Certifier) funcSlopeNearZero() float64 {
	x := make([]float64, len(c.funcSlope))
	for j := range x {
		coordinate := c.term.Coordinate(j)
		x[j] = coordinate.Clip(0)
	}
	c.problem.Func.Eval(x, c.funcSlope)
	size := 0.0
	for j, slope := range c.funcSlope {
		size = max(size, math.Abs(slope)/c.derivatives.Units[j])
	}
	if size > 0 && size <= math.MaxFloat64 {
		return size
	}
	return 1
}

// geometricMean averages sizes that may span many orders, ignoring zeros.
type geometricMean struct {
	logs  float64
	count int
}

func (m *geometricMean) add(size float64) {
	if size = math.Abs(size); size > 0 && size <= math.MaxFloat64 {
		m.logs, m.count = m.logs+math.Log(size), m.count+1
	}
}

func (m *geometricMean) or(fallback float64) float64 {
	if m.count == 0 {
		return fallback
	}
	return math.Exp(m.logs / float64(m.count))
}

// fillMissingUnits gives each column without curvature a norm in proportion to
// its weight in the constraints, at the rate of the other columns. In a linear
// program the rate is the one that makes costs and right-hand sides comparable.
func (c *Certifier) fillMissingUnits(units []float64) {
	if !slices.Contains(units, 0) {
		return
	}
	const sample = 1000 // columns enough for a typical size
	var rate, cost, extent geometricMean
	weight := func(int) float64 { return 1 }
	if c.system != nil {
		norms := c.system.RowNorms()
		for i, b := range c.system.RHS() {
			extent.add(b / norms[i])
			norms[i] = 1 / (norms[i] * norms[i])
		}
		weight = func(j int) float64 {
			if _, squares := store(c.system.Matrix()).Line(j).Spread(kernel.Weights{Each: norms}, false); squares > 0 {
				return math.Sqrt(squares)
			}
			return 1
		}
	}
	for j := 0; j < len(units) && rate.count < sample; j++ {
		rate.add(units[j] / weight(j))
		if coordinate := c.term.Coordinate(j); rate.count == 0 {
			slope := coordinate.Kink
			if c.problem.Quadratic != nil {
				slope += math.Abs(c.problem.Quadratic.Linear()[j])
			}
			cost.add(slope / weight(j))
			extent.add(weight(j) * coordinate.Lower)
		}
	}
	typical := rate.or(math.Sqrt(cost.or(1) / extent.or(1)))
	for j, unit := range units {
		if unit == 0 {
			units[j] = typical * weight(j)
		}
	}
}

func (c *Certifier) findRowUnits() {
	rows := len(c.slack)
	squares, weighted := make([]float64, rows), make([]float64, rows)
	c.system.Matrix().DoNonZero(func(i, j int, a float64) {
		squares[i] += a * a
		weighted[i] += math.Abs(a) * c.derivatives.Units[j]
	})
	for i := range squares {
		squares[i] = relative(squares[i], weighted[i])
	}
	c.scales.rowUnit = squares
}

// measureScale sets Derivatives.Scale: the size of the terms that must cancel
// in the gradient. Coefficients at rest do not count, or one large cost on a
// variable at its bound would loosen the test on all the others.
func (c *Certifier) measureScale() {
	p, d, s := &c.problem, &c.derivatives, &c.scales
	d.Scale, s.reach = max(c.data.residual, s.floor), 0
	largest := 0.0
	if p.Data != nil && p.Quadratic == nil && p.Func == nil && c.system == nil {
		return
	}
	for j, x := range c.point.X {
		if size := d.Units[j] * math.Abs(x); size > s.reach {
			s.reach = size
		}
		size := 0.0
		if p.Quadratic != nil {
			size = max(math.Abs(c.product[j]), math.Abs(p.Quadratic.Linear()[j]))
		}
		if p.Func != nil {
			size = max(size, math.Abs(c.funcSlope[j]))
		}
		if p.Data == nil && x != 0 {
			coordinate := c.term.Coordinate(j)
			slope, _ := coordinate.Derivatives(x)
			size = max(size, math.Abs(slope))
		}
		if size > d.Scale*d.Units[j] {
			coordinate := c.term.Coordinate(j)
			if largest = max(largest, size/d.Units[j]); !coordinate.Resting(x) {
				d.Scale = size / d.Units[j]
			}
		}
	}
	if p.Func == nil && !s.linear {
		// With a linear term x may run off for ever, and must not pass by its size.
		d.Scale = max(d.Scale, scaleFloor*s.reach)
	}
	d.Scale = max(d.Scale, scaleFloor*largest)
}

// measureRowSizes sets each row's size to that of the terms it adds up.
func (c *Certifier) measureRowSizes() {
	extent := rowSizeFloor * max(c.scales.reach, c.scales.extent)
	if c.problem.Data == nil {
		extent = max(extent, rowSizeFloor*c.derivatives.Scale)
	}
	for i, b := range c.system.RHS() {
		c.rowSize[i] = extent*c.scales.rowUnit[i] + math.Abs(b)
	}
	for j, x := range c.point.X {
		if x != 0 {
			column := store(c.system.Matrix()).Line(j)
			for k, a := range column.Value {
				c.rowSize[column.Row(k)] += math.Abs(a * x)
			}
		}
	}
	for i, b := range c.system.RHS() {
		// At a solution both sides are alike, and counting both would double the size.
		c.rowSize[i] = max(c.rowSize[i]-math.Abs(b), math.Abs(b))
	}
}

// objectiveSize is the size of the objective's terms, before any cancel.
func (c *Certifier) objectiveSize(penalty float64) float64 {
	d, x := &c.derivatives, c.point.X
	size := penalty + c.data.residual*c.data.residual/2
	if q := c.problem.Quadratic; q != nil {
		size += math.Abs(kernel.Dot(x, c.product))/2 + math.Abs(kernel.Dot(x, q.Linear()))
	}
	if c.problem.Func != nil {
		size += math.Abs(d.Smooth)
	}
	return max(size, scaleFloor*d.Scale*max(c.scales.reach, d.Scale))
}
