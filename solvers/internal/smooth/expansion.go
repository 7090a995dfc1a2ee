package smooth

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// Bounds gives the interval in which a problem column may lie.
type Bounds func(j int) (lower, upper float64)

// Expansion is f to second order about a point, on some columns, with the
// intercept at its best value for each x. A coordinate k is a place in the list
// of those columns.
type Expansion struct {
	frame   Frame
	hessian Hessian
	bounds  Bounds
}

// NewExpansion returns an expansion on no columns. A caller's function is
// evaluated only within the bounds.
func (p *Part) NewExpansion(bounds Bounds) *Expansion {
	e := &Expansion{frame: Frame{Part: p, Others: OtherTerms{part: p}}, bounds: bounds}
	e.hessian = p.data.NewHessian(&e.frame)
	return e
}

// Recentre moves the expansion to the part's last point. The columns must be
// those it has kept, followed by any new ones. Damping adds curvature to the
// loss, for where it has proved too flat.
func (e *Expansion) Recentre(columns []int, damping float64) {
	e.RecentreWith(TrueHessian, columns, damping)
}

// RecentreWith is Recentre with a choice of Hessian.
func (e *Expansion) RecentreWith(source HessianSource, columns []int, damping float64) {
	f, p := &e.frame, e.frame.Part
	n := len(columns)
	f.Columns = columns
	f.Origin = buffer.Resize(f.Origin, n)
	f.Base = buffer.Resize(f.Base, n)
	f.Data = buffer.Resize(f.Data, n)
	f.Means = buffer.Resize(f.Means, n)
	f.Diagonal = buffer.Resize(f.Diagonal, n)
	if p.IsQuadratic() {
		source = KeptHessian
	}
	if source != KeptHessian {
		f.Measured = 0
	}
	screener, screens := p.data.(Screener)
	for k, j := range columns {
		if screens {
			screener.Refresh(j, p.state.Gradient)
		}
		f.Origin[k] = p.point.X[j]
		f.Base[k] = p.state.Gradient[j]
	}
	f.Others.recentre(columns, e.bounds)
	e.hessian.Recentre(source, damping)
}

// Keep drops all but the listed coordinates, which ascend. Until the next
// Recentre the expansion serves nothing else.
func (e *Expansion) Keep(kept []int) {
	measured := 0
	for k, old := range kept {
		if old < e.frame.Measured {
			e.frame.Means[k] = e.frame.Means[old]
			e.frame.Diagonal[k] = e.frame.Diagonal[old]
			e.hessian.Renumber(k, old)
			measured = k + 1
		}
	}
	e.frame.Measured = measured
}

// Origin returns x at the point of the expansion, by coordinate.
func (e *Expansion) Origin() []float64 { return e.frame.Origin }

// Base returns the gradient there. A form's increment is what moves add to it.
func (e *Expansion) Base() []float64 { return e.frame.Base }

// Diagonal returns that of the Hessian. Only Q or a Func can make it negative.
func (e *Expansion) Diagonal() []float64 { return e.frame.Diagonal }

// Exact reports whether the expansion is f itself.
func (e *Expansion) Exact() bool { return e.frame.Part.IsQuadratic() }

// WriteIntercepts sets the intercepts of a loss that has several to those at the
// origin plus t times their best move for the point x.
func (e *Expansion) WriteIntercepts(intercepts, x []float64, t float64) {
	if len(intercepts) > 0 {
		e.hessian.(InterceptWriter).WriteIntercepts(intercepts, x, t)
	}
}

// InterceptGain returns the change in the expansion from the intercept's move at the origin.
func (e *Expansion) InterceptGain() float64 { return e.frame.InterceptGain }

// PassCost returns the work of one product with every column.
func (e *Expansion) PassCost() int { return e.frame.PassCost }

// ColumnCost returns the work of one product with the data of coordinate k.
func (e *Expansion) ColumnCost(k int) int {
	if p := e.frame.Part; p.Distributed() {
		return p.data.ColumnCost(e.frame.Columns[k])
	}
	return e.frame.Data[k].Cost()
}

// TypicalEntry returns the root mean square of the stored entries of coordinate k, or 0 if its column has no indices.
// The part must be [Part.LocalGLM].
func (e *Expansion) TypicalEntry(k int) float64 {
	entries, rows := e.frame.Data[k].Len(), e.frame.Part.rows
	if entries == 0 || e.frame.Data[k].Full() {
		return 0
	}
	return math.Sqrt(rows.MeanSquare(e.frame.Columns[k]) * float64(rows.Count()) / float64(entries))
}

// RankBound returns a bound on the Hessian's rank.
func (e *Expansion) RankBound() int {
	if !e.frame.Others.empty() {
		return len(e.frame.Columns)
	}
	return e.frame.Part.Scores()
}

// InterceptMove returns the best move of the intercept for the point x.
func (e *Expansion) InterceptMove(x []float64) float64 { return e.frame.InterceptMove(x) }

// NewForm returns the residual form, whose moves and increments each take a pass over a
// column. It must be Reset after each Recentre.
func (e *Expansion) NewForm() LinearForm { return e.hessian.NewForm() }

// RowParallel reports whether the shards of a residual form share its work evenly.
func (e *Expansion) RowParallel() bool { return e.frame.Part.LocalGLM() && e.frame.Others.empty() }

// RowSpace reports false if the Hessian has no such form.
func (e *Expansion) RowSpace() (RowSpace, bool) {
	if !e.RowParallel() || e.Sampled() {
		return RowSpace{}, false
	}
	curvature, _ := e.hessian.(RowWeighted).RowWeights()
	return e.frame.Part.rows.RowSpace(curvature), true
}

// PlanGram plans the Hessian's entries for the coordinates from known on, in the cheapest way.
func (e *Expansion) PlanGram(known int) gram.Plan { return e.hessian.PlanGram(known) }

// PlanBytes returns the memory that FillGram still has to take for its workers.
func (e *Expansion) PlanBytes(plan gram.Plan) int64 { return plan.Bytes }

// FillGram carries a plan out.
func (e *Expansion) FillGram(ctx context.Context, plan gram.Plan, block gram.Block) bool {
	return plan.Fill(ctx, block)
}

// HessianCost returns the work of the whole Gram matrix at a new point, from all the rows.
func (e *Expansion) HessianCost() int {
	return (e.PlanGram(0).Work + 2*e.frame.PassCost) * e.sampledOneIn()
}

// PrepareSample reports whether a sample of the rows can stand for the columns,
// and gets it ready for Recentre. To resize it, the Hessian must be given up.
func (e *Expansion) PrepareSample(columns []int, resize bool) bool {
	p := e.frame.Part
	sampler, ok := e.hessian.(Sampler)
	return ok && p.DataAlone() && !p.IsQuadratic() && sampler.PrepareSample(columns, resize)
}

// Sampled reports whether the Hessian is that of a sample of the rows.
func (e *Expansion) Sampled() bool { return e.sampledOneIn() > 1 }

func (e *Expansion) sampledOneIn() int {
	if sampler, ok := e.hessian.(Sampler); ok {
		return sampler.SampledOneIn()
	}
	return 1
}
