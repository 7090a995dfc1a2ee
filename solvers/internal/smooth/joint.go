package smooth

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// Under a loss that ties scores together the Hessian is XᵀBX − MᵀM. B acts within
// each row, so a move or a pull is one pass over a column. M has a short column for
// each coordinate, its means: they eliminate the intercepts of the classes, or
// centre the risk sets.

// jointTerm is a data term with such a Hessian.
type jointTerm interface {
	newHessian(e *Expansion) jointHessian
}

// jointHessian is what differs between the kinds.
type jointHessian interface {
	// weigh takes B from the term's last point, and returns the length of the means.
	weigh(damping float64) int
	// begin comes before the first measure at each point, whether or not B is new.
	begin(workers int)
	// measure returns coordinate k's means, perhaps in the memory of reuse, and its
	// diagonal of XᵀBX. Different workers may call it at once.
	measure(k, worker int, reuse kernel.Column) (means kernel.Column, diagonal float64)
	// finish follows the last measure.
	finish()
	// newForm returns a form for XᵀBX with the expansion's squares.
	newForm() LinearForm
	// gramCost and fillGram are for XᵀBX from coordinate known on. Its diagonal may be left out.
	gramCost(known int) int
	fillGram(ctx context.Context, known int, gram Block) bool
	// spill adds the data term's Hessian times a step to a gradient over all columns.
	spill(step, gradient []float64)
	writeRows(x *Explicit)
}

// joint is the part of an expansion that belongs to a jointTerm.
type joint struct {
	of      *Expansion
	hessian jointHessian
	means   []kernel.Column // by coordinate
	length  int             // of each
	weighed bool
}

// cancelled is the share of a diagonal entry that is left as rounding when the means are taken off.
const cancelled = 1e-13

// jointColumn returns the column of coefficient j. One that lies far from 0 is
// centred, or its mean would cancel between the two parts of the Hessian.
func (r *heldRows) jointColumn(j int) kernel.Column {
	columns, _ := r.columns.Shape()
	j %= columns
	column := r.columns.Vector(j)
	centre := r.centre(j)
	if centre == 0 {
		return column
	}
	if centred, ok := r.centred[j]; ok {
		return centred
	}
	mem.Require("a centred column", 8*int64(r.count()))
	centred := kernel.Column{Value: slices.Repeat([]float64{-centre}, r.count())}
	column.AddTo(1, centred.Value)
	if r.centred == nil {
		r.centred = map[int]kernel.Column{}
	}
	r.centred[j] = centred
	return centred
}

// centre returns what jointColumn takes off the column of coefficient j.
func (r *heldRows) centre(j int) float64 {
	const farOff = 30 // deviations, at which three digits are lost
	mean, norm := r.data.Column(j)
	if math.Abs(mean)*math.Sqrt(r.totalWeight) <= farOff*norm {
		return 0
	}
	return mean
}

// recentre keeps the Hessian unless renew is set.
func (c *joint) recentre(damping float64, renew bool) {
	e := c.of
	clear(e.mean)
	if renew || !c.weighed {
		c.length = c.hessian.weigh(damping)
		c.weighed = true
	}
	first := e.measured
	e.measured = len(e.columns)
	workers := parallel.Worth(e.part.workers, 2*columnsCost(e.data[first:]))
	c.hessian.begin(workers)
	c.means = buffer.Resize(c.means, len(e.columns))
	parallel.Run(workers, func(worker int) {
		from, to := parallel.Share(len(e.columns)-first, worker, workers)
		for k := first + from; k < first+to; k++ {
			means, diagonal := c.hessian.measure(k, worker, c.means[k])
			c.means[k] = means
			_, squares := kernel.Moments(means.Value, 0)
			e.diagonal[k] = max(diagonal-squares, cancelled*diagonal) + e.squaresDiagonal(k)
		}
	})
	e.passCost += columnsCost(c.means)
	c.hessian.finish()
}

func columnsCost(columns []kernel.Column) (cost int) {
	for _, column := range columns {
		cost += column.Cost()
	}
	return cost
}

// renumber gives coordinate k the means of a later one.
func (c *joint) renumber(k, old int) { c.means[k], c.means[old] = c.means[old], c.means[k] }

// weighted returns an expansion whose Gram matrix is that of some columns under row weights.
func (e *Expansion) weighted(data []kernel.Column, weights []float64) *Expansion {
	zeros := make([]float64, len(data))
	return &Expansion{
		part:         e.part.held(),
		columns:      make([]int, len(data)),
		data:         data,
		mean:         zeros,
		diagonal:     zeros,
		rowCurvature: weights,
		weights:      kernel.WeightsOf(weights),
		panels:       e.panels,
		tile:         e.tile,
	}
}

// fillWeighted writes that Gram matrix from column known on, but for its diagonal.
func (e *Expansion) fillWeighted(ctx context.Context, data []kernel.Column, weights []float64, known int, gram Block) bool {
	plain := e.weighted(data, weights)
	done := plain.FillGram(ctx, plain.PlanGram(known), gram)
	e.panels = plain.panels
	e.tile = plain.tile
	return done
}

// weightedCost returns the work of fillWeighted.
func (e *Expansion) weightedCost(data []kernel.Column, known int) int {
	return e.weighted(data, e.part.terms.Data.Weights()).PlanGram(known).Cost()
}

func (c *joint) gramCost(known int) int {
	ofMeans := (len(c.means) - known) * (columnsCost(c.means) + columnsCost(c.means[:known])) / 2
	return c.hessian.gramCost(known) + ofMeans
}

func (c *joint) fillGram(ctx context.Context, known int, gram Block) bool {
	if !c.hessian.fillGram(ctx, known, gram) {
		return false
	}
	dense := make([]float64, c.length)
	for k := known; k < len(c.means); k++ {
		if ctx.Err() != nil {
			return false
		}
		clear(dense)
		c.means[k].AddTo(1, dense)
		row := gram.Entries[k*gram.Stride:]
		for other, partner := range c.means[:k] {
			gram.set(k, other, row[other]-partner.Dot(dense))
		}
	}
	c.of.addSquares(known, gram)
	return true
}

// writeGram writes the whole expansion as Q, if that is small, and reports whether it did.
func (c *joint) writeGram(x *Explicit) bool {
	e := c.of
	size := len(e.columns)
	if size > costs.LargestExplicitGram {
		return false
	}
	mem.Require("the Gram matrix", 8*int64(size)*int64(size)+e.PlanBytes(GramPlan{}))
	gram := Block{Entries: make([]float64, size*size), Stride: size}
	if !c.fillGram(context.Background(), 0, gram) {
		return false
	}
	x.takeGram(e, gram)
	for k := range size {
		x.Dependent = append(x.Dependent, k) // the classes can all shift together
	}
	return true
}

// takeGram makes the whole of an expansion's Hessian, without padding, into Q.
func (x *Explicit) takeGram(e *Expansion, gram Block) {
	size := gram.Stride
	x.Q = make([]kernel.Column, size)
	for k := range x.Q {
		x.Q[k].Value = gram.Entries[k*size : (k+1)*size]
		x.Linear[k] = e.base[k] - x.Q[k].Dot(e.origin)
	}
}

func (c *joint) spill(step, gradient []float64) {
	c.hessian.spill(step, gradient)
	for _, term := range c.of.squares {
		for k, delta := range step {
			term[k].AddTo(delta, gradient)
		}
	}
}

// jointForm is the residual form of a joint expansion.
type jointForm struct {
	of     *joint
	scores LinearForm
	shift  []float64 // M times the moves
	lead   bool      // this shard keeps shift
}

func (f *jointForm) Reset() {
	f.scores.Reset()
	f.shift = buffer.Zeros(f.shift, f.of.length)
}

func (f *jointForm) Add(other LinearForm) {
	source := other.(*jointForm)
	f.scores.Add(source.scores)
	kernel.Axpy(1, source.shift, f.shift)
}

func (f *jointForm) Prefetch(k int) { f.scores.Prefetch(k) }

func (f *jointForm) Increment(k int) float64 {
	if !f.lead {
		return f.scores.Increment(k)
	}
	return f.scores.Increment(k) - f.of.means[k].Dot(f.shift)
}

func (f *jointForm) Move(k int, delta float64) {
	f.scores.Move(k, delta)
	if f.lead {
		f.of.means[k].AddTo(delta, f.shift)
	}
}

func (f *jointForm) BeyondLinear(step []float64) float64 {
	return f.scores.BeyondLinear(step) - kernel.Dot(f.shift, f.shift)/2
}

func (f *jointForm) Clone() Form {
	clone := f.of.of.NewForm()
	clone.CopyFrom(f)
	return clone
}

func (f *jointForm) CopyFrom(other Form) bool {
	source, ok := other.(*jointForm)
	if !ok {
		return false
	}
	f.shift = append(f.shift[:0], source.shift...)
	return f.scores.CopyFrom(source.scores)
}

func (f *jointForm) Shard(part, parts int) LinearForm {
	return &jointForm{of: f.of, scores: f.scores.Shard(part, parts), shift: f.shift, lead: part == 0}
}
