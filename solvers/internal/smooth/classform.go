package smooth

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
)

// classForm holds the change u in every score, and in each row its mean under the
// probabilities, both times the row's weight. A class's slope changes by p·(u − mean).
type classForm struct {
	of      *classHessian
	columns []kernel.Column // the expansion's, or a shard's rows of them
	first   int             // the row at which columns without indices start
	lead    bool            // this shard keeps square

	change softmax.Table
	mean   []float64
	square []float64 // the pull of Q and of a Func, by problem column
}

func (h *classHessian) newForm() LinearForm {
	r := h.rows
	return &classForm{
		of:     h,
		lead:   true,
		change: softmax.NewTable(r.classes(), r.count()),
		mean:   make([]float64, r.count()),
		square: h.of.part.newSquarePull(),
	}
}

func (f *classForm) Reset() {
	f.columns = f.of.of.data
	for _, u := range f.change {
		clear(u)
	}
	clear(f.mean)
	clear(f.square)
}

func (f *classForm) Add(other LinearForm) {
	source := other.(*classForm)
	for c, u := range source.change {
		kernel.Axpy(1, u, f.change[c])
	}
	kernel.Axpy(1, source.mean, f.mean)
	kernel.Axpy(1, source.square, f.square)
}

func (f *classForm) Prefetch(k int) { f.columns[k].Prefetch() }

// rowsFor returns what coordinate k's class has for the rows of its column.
func (f *classForm) rowsFor(k int) (p, u, mean, weights []float64) {
	class := f.of.class[k]
	first := 0
	if f.columns[k].Index == nil {
		first = f.first
	}
	return f.of.probability[class][first:], f.change[class][first:], f.mean[first:], f.of.weights[first:]
}

func (f *classForm) Increment(k int) float64 {
	p, u, mean, _ := f.rowsFor(k)
	pull := softmax.GradientChange(f.columns[k], p, u, mean)
	if f.lead && len(f.square) > 0 {
		pull += f.square[f.of.of.columns[k]]
	}
	return pull
}

func (f *classForm) Move(k int, delta float64) {
	p, u, mean, weights := f.rowsFor(k)
	softmax.Move(f.columns[k], delta, weights, p, u, mean)
	if !f.lead {
		return
	}
	for _, term := range f.of.of.squares {
		term[k].AddTo(delta, f.square)
	}
}

func (f *classForm) BeyondLinear(step []float64) float64 {
	h := f.of
	value := 0.0
	for c, u := range f.change {
		value += softmax.Squares(h.inverseWeights, h.probability[c], u, f.mean)
	}
	return (value + h.of.squaresAlong(step, f.square)) / 2
}

func (f *classForm) Clone() Form {
	clone := f.of.newForm()
	clone.CopyFrom(f)
	return clone
}

func (f *classForm) CopyFrom(other Form) bool {
	source, ok := other.(*classForm)
	if !ok {
		return false
	}
	f.columns = source.columns
	for c, u := range source.change {
		copy(f.change[c], u)
	}
	copy(f.mean, source.mean)
	copy(f.square, source.square)
	return true
}

// Shard splits by rows.
func (f *classForm) Shard(part, parts int) LinearForm {
	from, to := parallel.Share(len(f.mean), part, parts)
	shard := *f
	shard.first = from
	shard.lead = part == 0
	shard.columns = eachRowsOf(f.columns, from, to)
	return &shard
}
