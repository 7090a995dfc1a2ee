package model

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Baseline is the cumulative hazard in one stratum of a Cox model, for a row whose
// score is Score. It is 0 before the first of Times, and Hazard[k] from Times[k] on.
type Baseline struct {
	// Stratum is empty in a model without strata.
	Stratum string
	// Score is 0, unless the rows' scores lie hundreds away from that.
	Score         float64
	Times, Hazard []float64
}

// baselineFile is a Baseline in the model file.
type baselineFile struct {
	Stratum string    `json:"stratum,omitempty"`
	Score   float64   `json:"score,omitempty"`
	Times   []float64 `json:"times"`
	Hazard  []float64 `json:"hazard"`
}

func validateBaselines(baselines []baselineFile) error {
	seen := map[string]bool{}
	for _, b := range baselines {
		switch {
		case seen[b.Stratum]:
			return notice.BadModel.Errorf("the stratum %.60q has two baselines", b.Stratum)
		case len(b.Times) != len(b.Hazard) || !strictlyAscending(b.Times):
			return notice.BadModel.Errorf("a baseline needs ascending times, and a hazard for each")
		case !slices.IsSorted(b.Hazard) || len(b.Hazard) > 0 && !(b.Hazard[0] >= 0):
			return notice.BadModel.Errorf("a baseline's cumulative hazard must not be negative, nor fall")
		}
		seen[b.Stratum] = true
	}
	return nil
}
