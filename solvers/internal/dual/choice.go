package dual

import (
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/run"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/tuning"
)

// applies reports whether the problem has a dual of this kind. It reads no data.
func applies(r *run.Run) (smooth.ByRows, bool) {
	term, loss := r.Term, r.Smooth.Loss()
	ridge := term.Lambda > 0 && term.Members == nil && trait.OfPenalty(term.Curve).Ridge
	restricted := r.System != nil || term.Lower != nil || term.Upper != nil
	hasStep := loss.Ramp != nil || loss.Derivatives != nil || loss.Hinge()
	if !ridge || restricted || !hasStep {
		return smooth.ByRows{}, false
	}
	return r.Smooth.ByRows()
}

// worthTrying returns the work that one λ may take: a share of what Newton steps
// would, on a dense matrix whose order is either side of the data. Where they are
// cheap, only a loss with a kink is worth a copy of the rows.
func worthTrying(r *run.Run, data smooth.ByRows) (budget float64, ok bool) {
	rows := float64(len(data.Labels))
	entries := float64(data.Entries())
	var cols, columnSquares float64
	for j := range r.X {
		if _, _, length := data.Column(j); length > 0 {
			cols++
			columnSquares += float64(length) * float64(length)
		}
	}
	factor := func(order float64) float64 { return order * order * order / tuning.CholeskySpeedUp }
	byColumns := min(entries*entries/rows, rows*cols*cols/tuning.DenseSpeedUp)/2 + factor(cols)
	byRows := min(columnSquares, cols*rows*rows/tuning.DenseSpeedUp)/2 + factor(rows)
	step := min(byColumns, byRows)
	scan := float64(r.Smooth.Cost())
	if r.Smooth.Kinked() {
		return tuning.BriefWork + tuning.DualBarrierSteps*(step+tuning.DualScansOfBarrierStep*scan), true
	}
	sparse := entries*tuning.DenseSpeedUp < rows*cols
	return tuning.DualNewtonSteps * step, sparse && step > tuning.DualLeastScans*scan
}
