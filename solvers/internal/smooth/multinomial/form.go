package multinomial

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

// form holds the change u in every score, and in each row its mean under the
// probabilities, both times the row's weight. A class's slope changes by p·(u − mean).
type form struct {
	of      *hessian
	columns []kernel.Column // the expansion's, or a shard's rows of them
	first   int             // the row at which columns without indices start
	lead    bool            // this shard keeps others

	change softmax.Table
	mean   []float64
	others []float64 // the increments of Q and of a Func, by problem column
}

func (h *hessian) NewScoreForm() smooth.LinearForm {
	r := h.rows
	return &form{
		of:     h,
		lead:   true,
		change: softmax.NewTable(r.classes(), r.Count()),
		mean:   make([]float64, r.Count()),
		others: h.Frame.Others.NewIncrements(),
	}
}

func (f *form) Reset() {
	f.columns = f.of.Frame.Data
	for _, u := range f.change {
		clear(u)
	}
	clear(f.mean)
	clear(f.others)
}

func (f *form) Add(other smooth.LinearForm) {
	source := other.(*form)
	for c, u := range source.change {
		kernel.Axpy(1, u, f.change[c])
	}
	kernel.Axpy(1, source.mean, f.mean)
	kernel.Axpy(1, source.others, f.others)
}

func (f *form) Prefetch(k int) { f.columns[k].Prefetch() }

// rowsFor returns what coordinate k's class has for the rows of its column.
func (f *form) rowsFor(k int) (p, u, mean, weights []float64) {
	class := f.of.class[k]
	first := 0
	if f.columns[k].Index == nil {
		first = f.first
	}
	return f.of.probability[class][first:], f.change[class][first:], f.mean[first:], f.of.weights[first:]
}

func (f *form) Increment(k int) float64 {
	p, u, mean, _ := f.rowsFor(k)
	increment := softmax.GradientChange(f.columns[k], p, u, mean)
	if f.lead && len(f.others) > 0 {
		increment += f.others[f.of.Frame.Columns[k]]
	}
	return increment
}

func (f *form) Move(k int, delta float64) {
	p, u, mean, weights := f.rowsFor(k)
	softmax.Move(f.columns[k], delta, weights, p, u, mean)
	if f.lead {
		f.of.Frame.Others.Move(k, delta, f.others)
	}
}

func (f *form) BeyondLinear(step []float64) float64 {
	h := f.of
	value := 0.0
	for c, u := range f.change {
		value += softmax.Squares(h.inverseWeights, h.probability[c], u, f.mean)
	}
	return (value + h.Frame.Others.Curvature(step, f.others)) / 2
}

func (f *form) Clone() smooth.Form {
	clone := f.of.NewScoreForm()
	clone.CopyFrom(f)
	return clone
}

func (f *form) CopyFrom(other smooth.Form) bool {
	source, ok := other.(*form)
	if !ok {
		return false
	}
	f.columns = source.columns
	for c, u := range source.change {
		copy(f.change[c], u)
	}
	copy(f.mean, source.mean)
	copy(f.others, source.others)
	return true
}

// Shard splits by rows.
func (f *form) Shard(part, parts int) smooth.LinearForm {
	from, to := parallel.Share(len(f.mean), part, parts)
	shard := *f
	shard.first = from
	shard.lead = part == 0
	shard.columns = design.RowsOfEach(f.columns, from, to)
	return &shard
}
