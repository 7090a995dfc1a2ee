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

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/finitesum"
	"github.com/sparsefit/sparsefit/solvers/internal/papers/restricted"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
)

// What a Form, and a method on it, keep for each block and each row.
const (
	bytesOfBlock = 200
	bytesOfRow   = 160
)

// Form is the problem.
type Form struct {
	Columns []kernel.Column        // the A_i
	Blocks  []separable.Coordinate // the f_i
	B       []float64
	// Last holds f_m by row if it is a penalty; nil if it is the loss.
	Last []separable.Coordinate
	// Lipschitz is that of ∇f_m, and no block has curvature below −Concave.
	Lipschitz, Concave float64

	// variables is each block's coefficient; the one past the last is the intercept.
	variables []int
	basis     *basis    // nil if f_m is the loss
	loss      *lastLoss // nil if it is a penalty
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

// New builds the form of the run's problem. It is of no use if the run has ended meanwhile.
func New(solver string, r *run.Run) (*Form, error) {
	rows := r.Smooth.Rows() + len(r.Multipliers)
	if err := mem.Check("solving", bytesOfBlock*int64(len(r.X))+bytesOfRow*int64(rows)); err != nil {
		return nil, err
	}
	f := new(Form)
	if r.Problem.Data != nil {
		f.fromData(r)
	} else if err := f.fromEqualities(solver, r); err != nil {
		return nil, err
	}
	f.boundCurvatures(r.Term.Convex())
	return f, nil
}

// Restrict makes f the form of p, whose variables are its blocks. It leaves
// Lipschitz and Concave unknown, and Start and Publish do not apply.
func (f *Form) Restrict(p *restricted.Problem) {
	if f.loss == nil {
		f.loss = newLastLoss(p.Data)
		f.B = make([]float64, len(p.Offset))
	}
	f.Columns = p.Columns
	f.Blocks = p.Penalties
	floats.ScaleTo(f.B, -1, p.Offset)
}

func (f *Form) boundCurvatures(convexPenalty bool) {
	for _, c := range f.Last {
		concave, convex := c.CurvatureBounds()
		f.Lipschitz = max(f.Lipschitz, concave, convex)
		if !convexPenalty {
			f.Concave = max(f.Concave, concave)
		}
	}
	if convexPenalty {
		return
	}
	for _, c := range f.Blocks {
		concave, _ := c.CurvatureBounds()
		f.Concave = max(f.Concave, concave)
	}
}

// addCoefficient makes a block of coefficient j, unless only the penalty acts on it.
func (f *Form) addCoefficient(r *run.Run, j int, column kernel.Column) {
	penalty := r.Term.Coordinate(j)
	if column.Len() == 0 {
		r.X[j] = penalty.Clip(0)
		return
	}
	f.addBlock(j, column, penalty)
}

func (f *Form) addBlock(j int, column kernel.Column, penalty separable.Coordinate) {
	f.variables = append(f.variables, j)
	f.Columns = append(f.Columns, column)
	f.Blocks = append(f.Blocks, penalty)
}

func (f *Form) fromData(r *run.Run) {
	data := r.Problem.Data
	rows := len(data.Labels())
	for j := range r.X {
		f.addCoefficient(r, j, (*storage.Matrix)(data.Matrix()).Vector(j))
	}
	if data.HasIntercept() {
		ones := kernel.Column{Value: slices.Repeat([]float64{1}, rows)}
		f.addBlock(len(r.X), ones, separable.Coordinate{Lower: math.Inf(-1), Upper: math.Inf(1)})
	}
	f.B = make([]float64, rows)
	kernel.Axpy(-1, data.Offset(), f.B)
	f.loss = newLastLoss(data)
	f.Lipschitz = data.CurvatureBound() * floats.Max(data.Weights())
}

// Start returns the blocks of a point.
func (f *Form) Start(point solvers.Point) []float64 {
	x := make([]float64, len(f.variables))
	for i, j := range f.variables {
		if j == len(point.X) {
			x[i] = point.Intercept
		} else {
			x[i] = point.X[j]
		}
	}
	return x
}

// Excess sets excess to A·x − b.
func (f *Form) Excess(x, excess []float64) {
	floats.ScaleTo(excess, -1, f.B)
	for i, column := range f.Columns {
		column.AddTo(x[i], excess)
	}
}

// Multipliers replaces g, which holds −x_m on the rows of column, by −∇f_m(x_m) there.
func (f *Form) Multipliers(column kernel.Column, g []float64) {
	if f.loss != nil {
		f.loss.slopes(column, g)
		return
	}
	for k, v := range g {
		g[k], _ = f.Last[column.Row(k)].Derivatives(v) // the penalty is even
	}
}

// Publish writes the blocks x to a point, and for equalities the last block and the multipliers.
func (f *Form) Publish(x, last []float64, point *solvers.Point) {
	for i, j := range f.variables {
		if j == len(point.X) {
			point.Intercept = x[i]
		} else {
			point.X[j] = x[i]
		}
	}
	if f.basis == nil {
		return
	}
	for row, j := range f.basis.columns {
		point.X[j] = last[row]
		point.Multipliers[row] = -last[row]
	}
	f.Multipliers(kernel.Column{}, point.Multipliers)
	f.basis.solveTransposed(point.Multipliers)
}
