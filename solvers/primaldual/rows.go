package primaldual

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/linalg/spectral"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers"
)

// rows is the constraints as equalities, with their residual and multipliers.
// Every step changes every multiplier, but by a residual that stays the same
// until a column touches its row, so a row catches up only then.
type rows struct {
	system *constraints.System // nil if there are none
	beta   float64
	rate   float64 // ρ/β
	// weight scales each row's β and ρ. Like them, it may change only after publish.
	weight []float64

	residual []float64 // A·x + slack − b
	slack    []float64 // one for each inequality
	y        []float64 // the paper's −λ, as of step since
	since    []float64
	step     float64
	image    []float64 // scratch
}

// newRows returns rows of weight 1, at a point.
func newRows(system *constraints.System, point solvers.Point) *rows {
	if system == nil {
		return &rows{}
	}
	count := len(system.RHS())
	r := &rows{
		system:   system,
		weight:   slices.Repeat([]float64{1}, count),
		residual: make([]float64, count),
		slack:    make([]float64, system.Inequalities()),
		y:        make([]float64, count),
		since:    make([]float64, count),
		image:    make([]float64, count),
	}
	r.restart(point)
	return r
}

// restart takes up a point that no step has led to.
func (r *rows) restart(point solvers.Point) {
	if r.system == nil {
		return
	}
	copy(r.y, point.Multipliers)
	clear(r.since)
	r.step = 0
	_ = r.system.Slack(r.residual, point.X) // the run has sized x
	for i, room := range r.residual {
		r.residual[i] = -room
		if i < len(r.slack) {
			r.slack[i] = max(room, 0)
			r.residual[i] += r.slack[i]
		}
	}
}

func (r *rows) inequalities() int { return len(r.slack) }

func (r *rows) column(j int) kernel.Column {
	if r.system == nil {
		return kernel.Column{}
	}
	return (*storage.Matrix)(r.system.Matrix()).Vector(j)
}

// weighByNorms gives each row the inverse of its squared norm.
func (r *rows) weighByNorms() {
	if r.system == nil {
		return
	}
	for i, norm := range r.system.RowNorms() {
		r.weight[i] = 1 / (norm * norm)
	}
}

// weighByColumns gives each row the inverse of its squared norm within some
// columns, each over its unit. A row that has none of them keeps its weight. It
// returns the number of the others.
func (r *rows) weighByColumns(columns iter.Seq[int], units []float64) (weighed int) {
	squares := r.image
	clear(squares)
	for j := range columns {
		for i, a := range r.column(j).Entries {
			scaled := a / units[j]
			squares[i] += scaled * scaled
		}
	}
	for i, sum := range squares {
		if weight := 1 / sum; weight > 0 && weight <= math.MaxFloat64 {
			r.weight[i] = weight
			weighed++
		}
	}
	return weighed
}

// weighted returns v times the weights. It is valid until the rows are next used.
func (r *rows) weighted(v []float64) []float64 { return floats.MulTo(r.image, r.weight, v) }

// squaredNorm returns that of the weighted matrix on some columns.
func (r *rows) squaredNorm(columns []int) float64 {
	if r.system == nil || len(columns) == 0 {
		return 0
	}
	if len(columns) == 1 {
		_, squares := r.column(columns[0]).Spread(kernel.Weights{Each: r.weight}, false)
		return squares
	}
	return spectral.Largest(len(columns), func(v, out []float64) {
		clear(r.image)
		for i, j := range columns {
			r.column(j).AddWeightedTo(v[i], r.weight, r.image)
		}
		for i, j := range columns {
			out[i] = r.column(j).Dot(r.image)
		}
	})
}

// estimate returns row i's −λ + β·r at the present step.
func (r *rows) estimate(i int) float64 {
	return r.y[i] + r.beta*r.weight[i]*r.residual[i]*(1+r.rate*(r.step-r.since[i]))
}

// shift brings row i's multiplier up to date, and adds to its residual.
func (r *rows) shift(i int, by float64) {
	r.y[i] += r.beta * r.weight[i] * r.residual[i] * r.rate * (r.step - r.since[i])
	r.since[i] = r.step
	r.residual[i] += by
}

// gradient returns what the rows add to the derivative in a column's coefficient.
func (r *rows) gradient(column kernel.Column) (sum float64) {
	for i, a := range column.Entries {
		sum += a * r.estimate(i)
	}
	return sum
}

func (r *rows) move(column kernel.Column, delta float64) {
	for i, a := range column.Entries {
		r.shift(i, a*delta)
	}
}

// stepSlack is the primal step of inequality i's slack variable.
func (r *rows) stepSlack(i int) {
	next := max(r.slack[i]-r.estimate(i)/(r.beta*r.weight[i]), 0)
	r.shift(i, next-r.slack[i])
	r.slack[i] = next
}

// stepMultipliers is λ ← λ − ρr.
func (r *rows) stepMultipliers() { r.step++ }

// publish brings every row up to date, and writes the multipliers.
func (r *rows) publish(multipliers []float64) {
	for i := range multipliers {
		r.shift(i, 0)
		multipliers[i] = r.y[i]
		if i < len(r.slack) {
			multipliers[i] = max(r.y[i], 0)
		}
	}
}
