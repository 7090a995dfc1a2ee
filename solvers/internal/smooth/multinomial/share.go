package multinomial

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/distributed"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/lowrank"
)

// share is the term on one rank's rows.
type share struct{ *term }

// Share implements [distributed.Divisible].
func (r *term) Share() distributed.Share { return share{r} }

func (s share) Predict(point smooth.Point) distributed.Sums {
	return distributed.Sums{Fit: s.predict(point, s.Workers)}
}

func (s share) Slopes() [][]float64 { return s.Slope }

func (s share) Multiply(out []float64) {
	s.panels.Load(s.Slope)
	s.panels.Multiply(s.Columns, softmax.TableOf(out, s.classes()), s.Workers)
}

func (s share) Adopt(_ distributed.Sums, slopeSums []float64) float64 {
	copy(s.slopeSum, slopeSums)
	return math.Sqrt(kernel.Dot(s.slopeSum, s.slopeSum))
}

func (s share) BalanceSize() float64 {
	if !s.Data.HasIntercept() {
		return 0
	}
	s.meanSteps()
	largest := math.Inf(1)
	return math.Sqrt(s.TotalWeight) * (floats.Norm(s.slopeSum, largest)/s.TotalWeight + 2*floats.Norm(s.interceptStep, largest))
}

func (s share) FenchelGap(shrink float64) float64 { return s.Ranks.Total(s.term.FenchelGap(shrink)) }

// summedHessian is the Hessian of all the ranks' rows. All that a rank's own gives is linear in the
// rows, once the Cholesky factor for the intercepts is that of all of them.
type summedHessian struct {
	*hessian
	reducer *distributed.Reducer
	// measures has, by problem column, the factor and then the diagonal under the present B.
	measures map[int][]float64
	length   int // of a factor
}

func (s share) NewSummedHessian(frame *smooth.Frame, reducer *distributed.Reducer) smooth.Hessian {
	h := &summedHessian{hessian: s.newHessian(), reducer: reducer, measures: map[int][]float64{}}
	h.methods = []gram.Method{gram.ByRows}
	h.Hessian = lowrank.New(frame, s.Matrix, h)
	return h
}

func (h *summedHessian) Weigh(damping float64) int {
	clear(h.measures)
	h.length = h.hessian.Weigh(damping)
	return h.length
}

// Begin measures the columns that are new, in one sum.
func (h *summedHessian) Begin(workers int) {
	e := h.Frame
	h.hessian.Begin(workers)
	h.reducer.Recentre()
	var missing []int
	for k, j := range e.Columns {
		if h.measures[j] == nil {
			missing = append(missing, k)
		}
	}
	if len(missing) == 0 {
		return
	}
	message := make([]float64, (h.length+1)*len(missing))
	slots := softmax.TableOf(message, len(missing))
	parallel.Run(workers, func(worker int) {
		from, to := parallel.Share(len(missing), worker, workers)
		for i := from; i < to; i++ {
			factor, diagonal := h.hessian.Measure(missing[i], worker, kernel.Column{Value: slots[i][:h.length:h.length]})
			copy(slots[i], factor.Value)
			slots[i][h.length] = diagonal
		}
	})
	h.rows.Ranks.Sum(message)
	for i, k := range missing {
		h.measures[e.Columns[k]] = slots[i]
	}
}

func (h *summedHessian) Measure(k, _ int, _ kernel.Column) (factor kernel.Column, diagonal float64) {
	slot := h.measures[h.Frame.Columns[k]]
	return kernel.Column{Value: slot[:h.length]}, slot[h.length]
}

func (h *summedHessian) FillScoreGram(ctx context.Context, known int, block gram.Block) bool {
	if ctx.Err() != nil {
		return false
	}
	h.hessian.FillScoreGram(context.WithoutCancel(ctx), known, block)
	h.reducer.SumGram(known, block)
	return true
}

func (h *summedHessian) AddDataProduct(step, gradient []float64) {
	change := make([]float64, len(gradient))
	h.hessian.AddDataProduct(step, change)
	h.rows.Ranks.Sum(change)
	kernel.Axpy(1, change, gradient)
}

func (h *summedHessian) NewScoreForm() smooth.LinearForm {
	return h.reducer.NewForm(h.hessian.NewScoreForm)
}

func (h *summedHessian) PlanGram(known int) gram.Plan { return h.reducer.PlanGram(known, h.FillGram) }

func (h *summedHessian) Explicit() smooth.Explicit { return h.Frame.ExplicitGram(h.PlanGram(0)) }

// sumTable adds a small table up over the ranks, if the rows are distributed.
func (r *term) sumTable(table softmax.Table) {
	if r.Ranks == nil {
		return
	}
	all := slices.Concat(table...)
	r.Ranks.Sum(all)
	for c, row := range softmax.TableOf(all, len(table)) {
		copy(table[c], row)
	}
}
