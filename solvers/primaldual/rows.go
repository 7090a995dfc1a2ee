package primaldual

import (
	"math"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
)

// rows is the constraints as equalities, with their residual and multipliers.
// Every step changes every multiplier, but by a residual that stays the same
// until a column touches its row, so a row catches up only then.
type rows struct {
	system *constraints.System
	// weight scales each row's β and ρ: the inverse of its squared norm, or 1.
	weight   []float64
	residual []float64 // A·x + slack − b
	y        []float64 // the paper's −λ, as of step since
	since    []float64
	slack    []float64 // one for each inequality
	step     float64
	beta     float64
	rate     float64 // ρ/β
}

func newRows(system *constraints.System, x, multipliers []float64, scaled bool) *rows {
	r := &rows{system: system}
	if system == nil {
		return r
	}
	r.weight, r.y = system.RowNorms(), append(r.y, multipliers...)
	r.residual, r.since, r.slack = make([]float64, len(r.y)), make([]float64, len(r.y)), make([]float64, system.Inequalities())
	_ = system.Slack(r.residual, x) // the run has sized x
	for i, room := range r.residual {
		if r.weight[i] = 1 / (r.weight[i] * r.weight[i]); !scaled {
			r.weight[i] = 1
		}
		if r.residual[i] = -room; i < len(r.slack) && room > 0 {
			r.slack[i], r.residual[i] = room, 0
		}
	}
	return r
}

func (r *rows) column(j int) kernel.Column {
	if r.system == nil {
		return kernel.Column{}
	}
	return (*compressed.Matrix)(r.system.Matrix()).Line(j)
}

// force returns row i's −λ + β·r at the present step.
func (r *rows) force(i int) float64 {
	return r.y[i] + r.beta*r.weight[i]*r.residual[i]*(1+r.rate*(r.step-r.since[i]))
}

func (r *rows) shift(i int, by float64) {
	r.y[i] += r.beta * r.weight[i] * r.residual[i] * r.rate * (r.step - r.since[i])
	r.residual[i], r.since[i] = r.residual[i]+by, r.step
}

func (r *rows) gradient(j int) (sum float64) {
	column := r.column(j)
	for k, a := range column.Value {
		sum += a * r.force(column.Row(k))
	}
	return sum
}

func (r *rows) move(j int, delta float64) {
	column := r.column(j)
	for k, a := range column.Value {
		r.shift(column.Row(k), a*delta)
	}
}

// stepSlack is the primal step of inequality i's slack variable.
func (r *rows) stepSlack(i int) {
	next := max(r.slack[i]-r.force(i)/(r.beta*r.weight[i]), 0)
	r.shift(i, next-r.slack[i])
	r.slack[i] = next
}

// publish brings every row up to date, and writes the multipliers.
func (r *rows) publish(multipliers []float64) {
	for i := range multipliers {
		r.shift(i, 0)
		if multipliers[i] = r.y[i]; i < len(r.slack) {
			multipliers[i] = math.Max(r.y[i], 0)
		}
	}
}
