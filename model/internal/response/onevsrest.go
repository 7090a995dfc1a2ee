package response

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// oneVsRest is more than two classes under a binary loss: each is fitted against the rest.
type oneVsRest struct{ classifier }

var oneVsRestKind = Kind{
	PredictorPerClass: true,
	Separation:        separableClasses,
	suits:             func(_ trait.Loss, classes int) bool { return classes > 2 },
	build:             func(r *Rows) (Response, error) { return oneVsRest{classifier{glm{r}}}, nil },
}

func (r oneVsRest) Problems() (count, outputs int) { return len(r.rows.Classes.Labels), 1 }

func (r oneVsRest) Problem(class int, p solvers.Problem, o objective.DataOptions) (solvers.Problem, error) {
	return r.withData(r.signs(class), p, o)
}

func (r oneVsRest) HoldOut(folds Folds) (HeldOut, error) {
	if folds.Metric == Loss {
		return r.glm.HoldOut(folds)
	}
	return &jointHeldOut{rowsHeldOut: r.holdOutRows(folds)}, nil
}

// jointHeldOut is for a metric that takes the scores of all classes at once. Those
// come from separate solves, so it keeps them.
type jointHeldOut struct {
	*rowsHeldOut
	kept mem.Counter
}

func (h *jointHeldOut) Scorer(fold, class int, _ *objective.Data) Scorer {
	rows := h.newFoldRows(fold, class)
	return func(point solvers.Point) (Measure, error) {
		scores := rows.scores(point)
		if err := h.kept.Add("keeping the scores of held-out rows", mem.Words(len(scores))); err != nil {
			return Measure{}, err
		}
		return Measure{scores: slices.Clone(scores)}, nil
	}
}

func (h *jointHeldOut) Value(fold int, measures []Measure) float64 {
	scores := make([][]float64, len(measures))
	for class, m := range measures {
		scores[class] = m.scores
	}
	return h.measure(fold, scores)
}
