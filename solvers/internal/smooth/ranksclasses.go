package smooth

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// classShare is a rank's share of rows that have a score for each class.
type classShare struct {
	own *classRows
	all *dividedRows
}

func (s classShare) predict(point Point, workers int) fit {
	s.own.tilt = nil
	return s.own.predict(point, workers)
}

func (s classShare) separated() bool { return s.own.separated() }

func (s classShare) residualOfShift() float64 { return s.own.residualOfShift() }

func (s classShare) balanceGradient(gradient []float64, deadZone func(j int) float64) {
	s.own.balanceGradient(gradient, deadZone)
}

func (s classShare) slopes() softmax.Table { return s.own.Slope }

func (s classShare) multiply(out []float64, workers int) {
	s.own.panels.Load(s.own.Slope)
	s.own.panels.Multiply(s.own.columns, softmax.TableOf(out, s.own.classes()), workers)
}

// curvatureSums are of no use to this kind.
func (s classShare) curvatureSums() (total, squares float64) { return 0, 0 }

func (s classShare) adopt(excess []float64) float64 {
	copy(s.own.excess, excess)
	return math.Sqrt(kernel.Dot(excess, excess))
}

func (s classShare) balanceSize() float64 {
	if !s.own.data.HasIntercept() {
		return 0
	}
	s.own.meanTilt()
	largest := math.Inf(1)
	return math.Sqrt(s.own.totalWeight) * (floats.Norm(s.own.excess, largest)/s.own.totalWeight + 2*floats.Norm(s.own.tilt, largest))
}

func (s classShare) fenchelGap(shrink float64) float64 {
	return s.own.ranks.Total(s.own.fenchelGap(shrink))
}

// summedClasses is the Hessian of such rows. All that own gives is linear in the
// rows, once the factor of the intercepts is that of all of them.
type summedClasses struct {
	own *classHessian
	// measures has, by problem column, the means and then the diagonal under the present B.
	measures map[int][]float64
	length   int // of the means
}

func (s classShare) newHessian(e *Expansion) jointHessian {
	return &summedClasses{own: s.own.newHessian(e).(*classHessian), measures: map[int][]float64{}}
}

func (h *summedClasses) weigh(damping float64) int {
	clear(h.measures)
	h.length = h.own.weigh(damping)
	return h.length
}

// begin measures the columns that are new, in one sum.
func (h *summedClasses) begin(workers int) {
	e := h.own.of
	h.own.begin(workers)
	e.pool.recentre()
	var missing []int
	for k, j := range e.columns {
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
			means, diagonal := h.own.measure(missing[i], worker, kernel.Column{Value: slots[i][:h.length:h.length]})
			copy(slots[i], means.Value)
			slots[i][h.length] = diagonal
		}
	})
	h.own.rows.ranks.Sum(message)
	for i, k := range missing {
		h.measures[e.columns[k]] = slots[i]
	}
}

func (h *summedClasses) measure(k, _ int, _ kernel.Column) (means kernel.Column, diagonal float64) {
	slot := h.measures[h.own.of.columns[k]]
	return kernel.Column{Value: slot[:h.length]}, slot[h.length]
}

func (h *summedClasses) finish() { h.own.finish() }

func (h *summedClasses) newForm() LinearForm { return h.own.of.pool.newForm(h.own.newForm) }

func (h *summedClasses) gramCost(known int) int { return h.own.of.pool.gramCost(known) }

func (h *summedClasses) fillGram(ctx context.Context, known int, gram Block) bool {
	if ctx.Err() != nil {
		return false
	}
	h.own.fillGram(context.WithoutCancel(ctx), known, gram)
	h.own.of.pool.sumGram(known, gram)
	return true
}

func (h *summedClasses) spill(step, gradient []float64) {
	change := make([]float64, len(gradient))
	h.own.spill(step, change)
	h.own.rows.ranks.Sum(change)
	kernel.Axpy(1, change, gradient)
}

func (h *summedClasses) writeRows(x *Explicit) { h.own.of.pool.writeOut(x) }

func (h *summedClasses) writeIntercepts(intercepts, x []float64, t float64) {
	h.own.writeIntercepts(intercepts, x, t)
}

// sumTable adds a small table up over the ranks, if the rows are divided.
func (r *heldRows) sumTable(table softmax.Table) {
	if r.ranks == nil {
		return
	}
	all := slices.Concat(table...)
	r.ranks.Sum(all)
	for c, row := range softmax.TableOf(all, len(table)) {
		copy(table[c], row)
	}
}
