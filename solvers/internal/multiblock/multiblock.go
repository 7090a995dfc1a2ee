// Package multiblock puts a problem into the form of Lan and Yang's (1.7):
//
//	minimise Σ f_i(x_i) + f_m(x_m)   subject to   Σ A_i·x_i + x_m = b
//
// with one coefficient in each x_i, and f_m smooth. That takes either a data
// term, where x_m is minus the predictions, or a penalty under equalities, among
// whose columns an invertible block is found.
package multiblock

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/compressed"
	"github.com/sparsefit/sparsefit/internal/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// Form is the problem. Block i is problem coefficient Variables[i]; the one past
// the last coefficient is the intercept.
type Form struct {
	*run.Run
	Variables []int
	Columns   []kernel.Column        // the A_i
	Blocks    []separable.Coordinate // the f_i
	B         []float64
	// Last holds f_m by row if it is a penalty; nil if it is the loss.
	Last []separable.Coordinate
	// Lipschitz is that of ∇f_m, and no block has curvature below −Concave.
	Lipschitz, Concave float64

	basis              *basis
	y, w, slope, waste []float64
}

// Refuse returns an error unless p has a shape that New takes.
func Refuse(solver string, p solvers.Problem) error {
	if err := run.Refuse(solver, p, run.Groups, run.Quadratic, run.Func); err != nil {
		return err
	}
	switch {
	case p.Constraints.A != nil:
		return run.Unsupported("%s does not take inequalities", solver)
	case p.Data == nil:
		return nil
	case !p.Constraints.Empty():
		return run.Unsupported("%s does not take linear constraints together with data", solver)
	}
	return finitesum.RefuseLoss(solver, p)
}

// New builds the form of the run's problem.
func New(solver string, r *run.Run) (*Form, error) {
	f := &Form{Run: r}
	if data := r.Problem.Data; data != nil {
		f.fromData()
	} else if err := f.fromEqualities(solver); err != nil {
		return nil, err
	}
	for _, c := range slices.Concat(f.Blocks, f.Last) {
		if !r.Term.Convex() {
			concave, _ := c.Bends()
			f.Concave = max(f.Concave, concave)
		}
	}
	for _, c := range f.Last {
		concave, convex := c.Bends()
		f.Lipschitz = max(f.Lipschitz, concave, convex)
	}
	return f, nil
}

func (f *Form) addBlock(j int, column kernel.Column) {
	block := separable.Coordinate{Lower: math.Inf(-1), Upper: math.Inf(1)}
	if j < len(f.X) {
		block = f.Term.Coordinate(j)
	}
	if len(column.Value) == 0 {
		f.X[j] = block.Clip(0) // only the penalty acts on it
		return
	}
	f.Variables, f.Columns, f.Blocks = append(f.Variables, j), append(f.Columns, column), append(f.Blocks, block)
}

func (f *Form) fromData() {
	data := f.Problem.Data
	rows := len(data.Labels())
	for j := range f.X {
		f.addBlock(j, (*compressed.Matrix)(data.Matrix()).Line(j))
	}
	if data.HasIntercept() {
		f.addBlock(len(f.X), kernel.Column{Value: slices.Repeat([]float64{1}, rows)})
	}
	for _, v := range []*[]float64{&f.B, &f.y, &f.w, &f.slope, &f.waste} {
		*v = make([]float64, rows)
	}
	f.Lipschitz = data.CurvatureBound() * floats.Max(data.Weights())
}

// Start returns the blocks of the run's point, and A·x − b there.
func (f *Form) Start() (x, excess []float64) {
	point := slices.Concat(f.X, []float64{f.Intercept})
	x, excess = make([]float64, len(f.Blocks)), make([]float64, len(f.B))
	kernel.Axpy(-1, f.B, excess)
	for i, j := range f.Variables {
		x[i] = point[j]
		f.Columns[i].AddTo(x[i], excess)
	}
	return x, excess
}

// Multipliers replaces g, which holds −x_m on the rows of column, by −∇f_m(x_m) there.
func (f *Form) Multipliers(column kernel.Column, g []float64) {
	if f.Last != nil {
		for k, v := range g {
			g[k], _ = f.Last[column.Row(k)].Derivatives(v) // the penalty is even
		}
		return
	}
	data := f.Problem.Data
	y, w := data.Labels(), data.Weights()
	if column.Index != nil {
		for k, i := range column.Index {
			f.y[k], f.w[k] = y[i], w[i]
		}
		y, w = f.y, f.w
	}
	n := len(g)
	data.Loss().Eval(g, y[:n], w[:n], f.slope[:n], f.waste[:n])
	copy(g, f.slope)
}

// Publish makes the blocks x, and for equalities the last block, the run's point.
func (f *Form) Publish(x, last []float64) {
	for i, j := range f.Variables {
		if j == len(f.X) {
			f.Intercept = x[i]
		} else {
			f.X[j] = x[i]
		}
	}
	if f.basis == nil {
		return
	}
	for row, j := range f.basis.columns {
		f.X[j], f.Run.Multipliers[row] = last[row], -last[row]
	}
	f.Multipliers(kernel.Column{}, f.Run.Multipliers)
	f.basis.solve(f.Run.Multipliers, true)
}
