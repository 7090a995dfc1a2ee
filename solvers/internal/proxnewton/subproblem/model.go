// Package subproblem is what a proximal Newton step minimises on its working set:
//
//	∇f(x)ᵀd + dᵀHd/2 + g(x + d) + barrier(x + d)
//
// Only f is expanded. The penalty g, the bounds and any barrier are exact.
//
// A [Model] has a main [View], which is a point with its gradient kept up to
// date. The gradient is in the residual form, where a step is a pass over a
// column, or in the Gram form, where it is a row of the Hessian. Synchronous
// workers divide the main view into a [Shard] each. Asynchronous ones have a
// view of their own.
package subproblem

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/proxnewton/workset"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// Config is what a model is built on.
type Config struct {
	Smooth *smooth.Part
	Set    *workset.Set
	Term   *separable.Term
	Norms  []float64 // of the problem's columns
	// System is the constraints that a barrier stands in for, or nil.
	System *constraints.System
	Random *rand.Rand
	// Workers is the number of threads asked for, and Cores how many of them can run at once.
	Workers, Cores int
	Tolerance      float64
}

// Model is the problem on the working set. Slices are indexed by coordinate.
type Model struct {
	// The parts, each with its own state.
	Gram        Gram
	Order       Order
	Bulk        Bulk
	Async       Async
	RowParallel RowParallel
	Distributed Distributed
	Staleness   Staleness

	config    Config
	expansion *smooth.Expansion
	scale     float64 // the certificate's, at the origin

	// The set and the expansion own these. Sweeps read them on every step.
	columns                []int
	origin, base, diagonal []float64

	coordinates []separable.Coordinate
	norms       []float64
	floor       []float64 // the least curvature that a step may assume
	// inflation is the factor on the diagonal that each block last needed.
	inflation   []float64
	originSlack []float64
	// constraintEntries is of the working set, whose columns may be far fuller than the rest.
	constraintEntries int

	main, saved *View
	kind        formKind // of the main view
	residual    smooth.LinearForm
	shards      []Shard
	hessians    int
	work        int
}

// formKind is how a view keeps its gradient.
type formKind int

const (
	residualKind formKind = iota
	gramKind
	trackedKind // that of f itself, not of its expansion
)

// New returns a model that is ready for Recentre.
func New(config Config) *Model {
	m := &Model{config: config}
	m.expansion = config.Smooth.NewExpansion(func(j int) (lower, upper float64) {
		coordinate := config.Term.Coordinate(j)
		return coordinate.Lower, coordinate.Upper
	})
	m.residual = m.expansion.NewForm()
	m.Gram = Gram{model: m, form: &gramForm{gram: &m.Gram}}
	m.Order.model = m
	m.Bulk.model = m
	m.Async.model = m
	m.RowParallel.model = m
	m.Distributed.model = m
	m.main = m.newView()
	m.main.form = m.residual
	m.saved = m.newView()
	return m
}

// Centre says how to rebuild a model.
type Centre struct {
	// Scale is the certificate's.
	Scale float64
	// Radius is the furthest that a coordinate may move, times its norm.
	Radius float64
	// PredictorRadius, unless 0, is the furthest that a coordinate may move a typical linear predictor in its rows.
	PredictorRadius float64
	// Damping is for [smooth.Expansion.Recentre].
	Damping float64
	Hessian smooth.HessianSource
}

// Recentre rebuilds the model on the working set, about the point at which f was
// last evaluated. The barrier must be at that point too.
func (m *Model) Recentre(centre Centre) {
	m.scale = centre.Scale
	m.columns = m.config.Set.Columns()
	m.expansion.RecentreWith(centre.Hessian, m.columns, centre.Damping)
	m.origin = m.expansion.Origin()
	m.base = m.expansion.Base()
	m.diagonal = m.expansion.Diagonal()
	m.layOutCoordinates(centre)
	if !m.Exact() && centre.Hessian != smooth.KeptHessian {
		m.hessians++
		m.Gram.size = 0
		m.work += 2 * m.expansion.PassCost()
	}
	m.main.X = append(m.main.X[:0], m.origin...)
	m.UseResidual()
	if barrier := m.main.barrier; barrier != nil {
		slack, _, _ := barrier.Rows()
		m.originSlack = append(m.originSlack[:0], slack...)
		m.constraintEntries = 0
		for k := range m.columns {
			m.constraintEntries += m.ConstraintColumn(k).Len()
		}
	}
}

func (m *Model) layOutCoordinates(centre Centre) {
	n := len(m.columns)
	m.coordinates = buffer.Resize(m.coordinates, n)
	m.norms = buffer.Resize(m.norms, n)
	m.floor = buffer.Resize(m.floor, n)
	for len(m.inflation) < n {
		m.inflation = append(m.inflation, 1)
	}
	for k, j := range m.columns {
		norm := m.config.Norms[j]
		m.coordinates[k] = m.config.Term.Coordinate(j)
		m.confine(k, centre.Radius/norm)
		if centre.PredictorRadius > 0 {
			// Half of x lets a column whose typical entry is an outlier get anywhere in a few steps.
			m.confine(k, centre.PredictorRadius/m.expansion.TypicalEntry(k)+math.Abs(m.origin[k])/2)
		}
		m.norms[k] = norm
		m.floor[k] = costs.LeastCurvature * norm * norm
		if m.diagonal[k] <= 0 {
			m.floor[k] = costs.AssumedCurvature * norm * norm
		}
	}
}

// confine keeps coordinate k within reach of its origin.
func (m *Model) confine(k int, reach float64) {
	if c := &m.coordinates[k]; reach <= math.MaxFloat64 {
		c.Lower = max(c.Lower, m.origin[k]-reach)
		c.Upper = min(c.Upper, m.origin[k]+reach)
	}
}

// Keep follows a working set that has dropped all but the listed coordinates.
// Recentre must come next.
func (m *Model) Keep(kept []int) {
	known, _ := slices.BinarySearch(kept, len(m.inflation))
	for k, old := range kept[:known] {
		m.inflation[k] = m.inflation[old]
	}
	m.inflation = m.inflation[:known]
	m.expansion.Keep(kept)
	m.Gram.keep(kept)
}

// Track makes a freshly recentred model follow f itself, not its expansion.
func (m *Model) Track() *smooth.Tracked {
	tracked := m.expansion.Track()
	m.kind = trackedKind
	m.main.form = tracked
	return tracked
}

// Main returns the model's current point.
func (m *Model) Main() *View { return m.main }

// Expansion returns the model's smooth part.
func (m *Model) Expansion() *smooth.Expansion { return m.expansion }

// Size returns the number of coordinates.
func (m *Model) Size() int { return len(m.columns) }

// Columns returns the problem column of each coordinate.
func (m *Model) Columns() []int { return m.columns }

// Place returns the coordinate of a problem column, or −1.
func (m *Model) Place(j int) int { return m.config.Set.Place(j) }

// Blocks returns the number of blocks: penalty groups, or else coordinates.
func (m *Model) Blocks() int { return m.config.Set.Blocks() }

// Grouped reports whether blocks are penalty groups.
func (m *Model) Grouped() bool { return m.config.Set.Grouped() }

// Span returns the coordinates of a block.
func (m *Model) Span(block int) (from, to int) { return m.config.Set.Span(block) }

// Coordinate returns the penalty and bounds of coordinate k.
func (m *Model) Coordinate(k int) *separable.Coordinate { return &m.coordinates[k] }

// Group returns the penalty and bounds of a block.
func (m *Model) Group(block int) separable.Group {
	from, to := m.Span(block)
	return m.coordinates[from:to]
}

// Norm returns the norm of coordinate k's column, as the certifier has it.
func (m *Model) Norm(k int) float64 { return m.norms[k] }

// Origin returns the point of the expansion.
func (m *Model) Origin() []float64 { return m.origin }

// Diagonal returns the curvature of f in coordinate k.
func (m *Model) Diagonal(k int) float64 { return m.diagonal[k] }

// LeastCurvature returns the least that a step in coordinate k may assume.
func (m *Model) LeastCurvature(k int) float64 { return m.floor[k] }

// Exact reports whether f is quadratic, so that the model is the problem itself.
func (m *Model) Exact() bool { return m.expansion.Exact() }

// Hessians counts how often the Hessian of f has changed.
func (m *Model) Hessians() int { return m.hessians }

// Convex reports whether the penalty is convex.
func (m *Model) Convex() bool { return m.config.Term.Convex() }

// Random returns the solve's source of random choices.
func (m *Model) Random() *rand.Rand { return m.config.Random }

// HasBarrier reports whether a barrier stands in for constraints.
func (m *Model) HasBarrier() bool { return m.config.System != nil }

// ConstraintRows returns the number of rows under the barrier.
func (m *Model) ConstraintRows() int { return len(m.originSlack) }

// ConstraintColumn returns coordinate k's entries in those rows.
func (m *Model) ConstraintColumn(k int) kernel.Column {
	return (*storage.Matrix)(m.config.System.Matrix()).Vector(m.columns[k])
}

// IsFree reports whether the objective is smooth in coordinate k at the main point.
func (m *Model) IsFree(k int) bool { return !m.coordinates[k].Inactive(m.main.X[k]) }

// QuadraticOnFaces reports whether the penalty's curvature is constant wherever it is smooth.
func (m *Model) QuadraticOnFaces() bool {
	term := m.config.Term
	return !m.Grouped() && (term.Lambda == 0 || trait.OfPenalty(term.Curve).ElasticNet)
}

// Smooth reports whether every coordinate has a differentiable penalty and no bounds.
func (m *Model) Smooth() bool {
	for k := range m.coordinates {
		if c := &m.coordinates[k]; c.SlopeAtZero > 0 || c.Bounded() {
			return false
		}
	}
	return !m.Grouped()
}

// Face returns the interval in which the free coordinate k stays so.
func (m *Model) Face(k int) (lower, upper float64) {
	c := &m.coordinates[k]
	switch {
	case c.SlopeAtZero == 0 || m.Grouped():
		return c.Lower, c.Upper
	case m.main.X[k] > 0:
		return max(c.Lower, 0), c.Upper
	}
	return c.Lower, min(c.Upper, 0)
}

// OnFace returns the point of the free coordinate k's face that is nearest to x.
func (m *Model) OnFace(k int, x float64) float64 {
	lower, upper := m.Face(k)
	return min(max(x, lower), upper)
}

// Write sets x, by problem column, to the origin plus t times the main point's
// move.
func (m *Model) Write(x []float64, t float64) {
	for k, j := range m.columns {
		x[j] = m.main.X[k]
		if t < 1 {
			x[j] = m.coordinates[k].Clip(m.origin[k] + t*(m.main.X[k]-m.origin[k]))
		}
	}
}

// InterceptMove returns the best move of the intercept for the main point.
func (m *Model) InterceptMove() float64 { return m.expansion.InterceptMove(m.main.X) }

// StepLength returns the main point's longest move, in column norms.
func (m *Model) StepLength() (longest float64) {
	for k, x := range m.main.X {
		if length := math.Abs(x-m.origin[k]) * m.norms[k]; length > longest {
			longest = length
		}
	}
	return longest
}

// Curvatures returns the mean and the largest curvature of a coordinate.
func (m *Model) Curvatures() (mean, largest float64) {
	for k := range m.columns {
		h := m.main.Curvature(k)
		mean += h / float64(len(m.columns))
		largest = max(largest, h)
	}
	return mean, largest
}

// Approach returns the point a share of the way from x to target in coordinate k.
// Such steps would never arrive at 0 or a bound, so the last negligible bit is added.
func (m *Model) Approach(k int, x, target, share float64) float64 {
	left := (1 - share) * (target - x)
	if share == 1 || math.Abs(left)*m.norms[k] <= negligibleShare*m.config.Tolerance*m.scale {
		return target
	}
	return m.coordinates[k].Clip(target - left)
}
