package ipm

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/testenv"
)

// columns lists the columns of a matrix, full ones without indices.
func columns(m mat.Matrix) []kernel.Column {
	rows, cols := m.Dims()
	list := make([]kernel.Column, cols)
	for j := range list {
		for i := range rows {
			if v := m.At(i, j); v != 0 {
				list[j].Index = append(list[j].Index, int32(i))
				list[j].Value = append(list[j].Value, v)
			}
		}
		if len(list[j].Value) == rows {
			list[j].Index = nil
		}
	}
	return list
}

func times(matrix []kernel.Column, rows int, x []float64) []float64 {
	product := make([]float64, rows)
	for j, c := range matrix {
		c.AddTo(x[j], product)
	}
	return product
}

func objective(p *Problem, x []float64) float64 {
	sum := kernel.Dot(x, times(p.Q, len(x), x)) / 2
	for j, v := range p.Variables {
		sum += v.Linear*x[j] + v.SlopeAtZero*math.Abs(x[j]) + v.Ridge*x[j]*x[j]/2
	}
	for _, group := range p.Groups {
		sum += group.SlopeAtZero * length(group, x)
	}
	for i, z := range times(p.X, len(p.Losses), x) {
		l := p.Losses[i]
		sum += l.Slope*z + l.Curvature*z*z/2 + l.Jump*max(z-l.Knot, 0)
	}
	return sum
}

// recipe says what kind of problem to plant.
type recipe struct {
	variables, losses, inequalities, equalities int
	density                                     float64
	quadratic, ridge, kinks, twoPiece           bool
	degenerate                                  bool // some active bounds and rows have a multiplier of 0
}

func drawRecipe(r testenv.Rand) recipe {
	coin := func() bool { return r.IntN(2) == 0 }
	rare := func() bool {
		first := coin()
		return first && coin()
	}
	some := func(most int) int { return r.IntN(most+1) * min(r.IntN(3), 1) }
	return recipe{
		variables: 1 + r.IntN(30), losses: some(50), inequalities: some(40), equalities: some(12),
		density:   []float64{0.05, 0.2, 1}[r.IntN(3)],
		quadratic: rare(), ridge: rare(), kinks: coin(), twoPiece: coin(), degenerate: coin(),
	}
}

// plant draws a point with its duals, and then a problem that they solve.
func plant(r testenv.Rand, how recipe) (*Problem, Point) {
	n := how.variables
	p := &Problem{Variables: make([]Variable, n), Inequalities: how.inequalities}
	answer := Point{X: r.Vector(n)}
	subgradient := func() float64 {
		if how.degenerate && r.IntN(3) == 0 {
			return 0
		}
		return 0.1 + r.Float64()
	}
	for j := range n {
		p.Variables[j] = plantVariable(r, how, &answer.X[j], subgradient())
	}
	if how.quadratic {
		var q mat.Dense
		root := r.Matrix(1+r.IntN(n), n, how.density)
		q.Mul(root.T(), root)
		p.Q = columns(&q)
	}
	if how.losses > 0 {
		p.X = columns(r.Matrix(how.losses, n, how.density))
		for _, z := range times(p.X, how.losses, answer.X) {
			loss, slope := plantLoss(r, how, z)
			p.Losses = append(p.Losses, loss)
			answer.Slopes = append(answer.Slopes, slope)
		}
	}
	if rows := how.inequalities + how.equalities; rows > 0 {
		p.A = columns(awkwardRows(r, rows, n, how.density))
		p.B = times(p.A, rows, answer.X)
		answer.Multipliers = r.Vector(rows)
		for i := range how.inequalities {
			answer.Multipliers[i] = subgradient()
			if r.IntN(3) > 0 {
				answer.Multipliers[i] = 0
				p.B[i] += 0.1 + r.Float64()
			}
		}
	}
	for j := range n {
		p.Variables[j].Linear -= smoothGradient(p, answer, j)
	}
	return p, answer
}

// smoothGradient leaves out the variable's linear term and kink.
func smoothGradient(p *Problem, at Point, j int) float64 {
	return p.Variables[j].Ridge*at.X[j] + column(p.Q, j).Dot(at.X) +
		column(p.X, j).Dot(at.Slopes) + column(p.A, j).Dot(at.Multipliers)
}

// plantVariable may move x to 0. Its Linear balances its bounds and its kink.
func plantVariable(r testenv.Rand, how recipe, x *float64, subgradient float64) Variable {
	v := Free()
	if how.ridge {
		v.Ridge = 0.1 + r.Float64()
	}
	if how.kinks {
		v.SlopeAtZero = 0.1 + r.Float64()
		v.Linear = -math.Copysign(v.SlopeAtZero, *x)
		if r.IntN(2) == 0 {
			*x = 0
			v.Linear *= 1 - subgradient/2
		}
	}
	switch r.IntN(8) {
	case 0:
		v.Lower = *x
		v.Linear += subgradient
	case 1:
		v.Lower, v.Upper = *x-1, *x
		v.Linear -= subgradient
	case 2:
		v.Lower, v.Upper = *x, *x
	case 3:
		v.Lower, v.Upper = *x-2, *x+1
	case 4:
		v.Lower = *x - 1
	}
	return v
}

func plantLoss(r testenv.Rand, how recipe, z float64) (loss Loss, slope float64) {
	loss.Slope = r.NormFloat64()
	if !how.twoPiece {
		loss.Curvature = max(r.Float64()-0.2, 0)
		return loss, loss.Slope + loss.Curvature*z
	}
	loss.Jump = 0.1 + r.Float64()
	loss.Knot = z + float64(r.IntN(3)-1)*(0.1+r.Float64())
	switch {
	case z > loss.Knot:
		return loss, loss.Slope + loss.Jump
	case z < loss.Knot:
		return loss, loss.Slope
	}
	return loss, loss.Slope + loss.Jump*r.Float64()
}

// awkwardRows has repeated, opposed and dependent rows.
func awkwardRows(r testenv.Rand, rows, cols int, density float64) *mat.Dense {
	a := r.Matrix(rows, cols, density)
	for i := 1; i < rows; i++ {
		first, second := a.RawRowView(r.IntN(i)), a.RawRowView(r.IntN(i))
		weights := [][2]float64{{1, 0}, {-1, 0}, {-3, 0}, {1, 1}}
		if kind := r.IntN(4 * len(weights)); kind < len(weights) {
			for j := range cols {
				a.Set(i, j, weights[kind][0]*first[j]+weights[kind][1]*second[j])
			}
		}
	}
	return a
}

// units multiply a problem's variables, rows and objective.
type units struct {
	variables, rows []float64
	objective       float64
}

func drawUnits(r testenv.Rand, p *Problem, orders float64) units {
	draw := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = math.Exp2(math.Round(orders * math.Log2(10) * (2*r.Float64() - 1)))
		}
		return v
	}
	return units{variables: draw(len(p.Variables)), rows: draw(len(p.B)), objective: math.Pow(draw(1)[0], 2)}
}

// apply returns the same problem in other units.
func (u units) apply(p *Problem) *Problem {
	scaled := &Problem{Inequalities: p.Inequalities}
	scale := func(matrix []kernel.Column, row func(i int) float64) (out []kernel.Column) {
		for j, c := range matrix {
			values := make([]float64, len(c.Value))
			for k, v := range c.Value {
				values[k] = v * row(c.Row(k)) / u.variables[j]
			}
			out = append(out, kernel.Column{Index: c.Index, Value: values})
		}
		return out
	}
	scaled.Q = scale(p.Q, func(i int) float64 { return u.objective / u.variables[i] })
	scaled.X = scale(p.X, func(int) float64 { return 1 })
	scaled.A = scale(p.A, func(i int) float64 { return u.rows[i] })
	for j, v := range p.Variables {
		unit := u.variables[j]
		rate := u.objective / unit
		scaled.Variables = append(scaled.Variables, Variable{
			Linear: v.Linear * rate, SlopeAtZero: v.SlopeAtZero * rate, Ridge: v.Ridge * rate / unit,
			Lower: v.Lower * unit, Upper: v.Upper * unit,
		})
	}
	for _, l := range p.Losses {
		scaled.Losses = append(scaled.Losses, Loss{
			Slope: l.Slope * u.objective, Curvature: l.Curvature * u.objective, Knot: l.Knot, Jump: l.Jump * u.objective,
		})
	}
	for i, b := range p.B {
		scaled.B = append(scaled.B, b*u.rows[i])
	}
	return scaled
}

// undo returns a point of the scaled problem to the first units.
func (u units) undo(point Point) {
	for j := range point.X {
		point.X[j] /= u.variables[j]
	}
	for i := range point.Multipliers {
		point.Multipliers[i] *= u.rows[i] / u.objective
	}
	for i := range point.Slopes {
		point.Slopes[i] /= u.objective
	}
}

// conditionError is the worst failure of the optimality conditions, in absolute
// terms. Bounds and kinks count only where the point is exactly at them.
func conditionError(p *Problem, at Point) float64 {
	worst := 0.0
	for j, v := range p.Variables {
		x, gradient := at.X[j], v.Linear+smoothGradient(p, at, j)
		up, down := gradient+v.SlopeAtZero, -gradient+v.SlopeAtZero // the slopes in each direction
		if x > 0 {
			down = -up
		} else if x < 0 {
			up = -down
		}
		if x < v.Upper {
			worst = max(worst, -up)
		}
		if x > v.Lower {
			worst = max(worst, -down)
		}
		if x < v.Lower || x > v.Upper {
			return math.Inf(1)
		}
	}
	for i, z := range times(p.X, len(p.Losses), at.X) {
		l := p.Losses[i]
		extra := at.Slopes[i] - l.Slope - l.Curvature*z
		worst = max(worst, -extra, extra-l.Jump, l.Jump*max(z-l.Knot, 0)-extra*(z-l.Knot))
	}
	for i, value := range times(p.A, len(p.B), at.X) {
		y, excess := at.Multipliers[i], value-p.B[i]
		if i >= p.Inequalities {
			worst = max(worst, math.Abs(excess))
		} else if y < 0 {
			return math.Inf(1)
		}
		worst = max(worst, excess, math.Abs(y*excess)/(1+math.Abs(y)))
	}
	return worst
}
