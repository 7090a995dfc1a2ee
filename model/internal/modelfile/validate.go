package modelfile

import (
	"errors"
	"slices"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model/internal/linear"
	"github.com/sparsefit/sparsefit/model/internal/response"
	"github.com/sparsefit/sparsefit/solvers"
)

var statuses = []solvers.Status{solvers.Converged, solvers.Stalled, solvers.Limit, solvers.Interrupted, solvers.Unbounded, solvers.Infeasible}

func (f *File) kind() *response.Kind {
	return response.KindOf(trait.LossNamed(f.Loss.Name), len(f.Classes))
}

func (f *File) validate() error {
	known := slices.Contains(slices.Concat(trait.LossNames(), []string{trait.Custom, trait.None}), f.Loss.Name)
	switch {
	case f.Format != Format || f.FormatVersion < firstVersion:
		return notice.BadModel.Errorf("it lacks the keys \"format\": %q and \"format_version\"", Format)
	case !known || f.Penalty.Name == "":
		return notice.BadModel.Errorf("the loss %q is unknown, or the penalty has no name", f.Loss.Name)
	case f.Columns < 1 || f.Columns > storage.MaxDim:
		return notice.BadModel.Errorf("columns is %d", f.Columns)
	case f.IndexBase == nil || *f.IndexBase != 0 && *f.IndexBase != 1:
		return notice.BadModel.Errorf("index_base must be 0 or 1")
	case !f.classesSuitLoss() || !f.classesInOrder():
		return notice.BadModel.Errorf("the classes %v do not suit the %s loss, or do not ascend", f.Classes, f.Loss.Name)
	case len(f.FeatureNames) > 0 && len(f.FeatureNames) != f.Columns:
		return notice.BadModel.Errorf("there are %d feature names for %d columns", len(f.FeatureNames), f.Columns)
	case len(f.ClassNames) > 0 && (len(f.ClassNames) != len(f.Classes) || slices.Min(f.Classes) < 0):
		return notice.BadModel.Errorf("there are %d class names for the classes %v", len(f.ClassNames), f.Classes)
	case f.CVMetric != "" && !slices.Contains(response.Metrics, f.CVMetric):
		return notice.BadModel.Errorf("the cv_metric %q is unknown", f.CVMetric)
	case f.EventCoding != nil && (!f.kind().TimeToEvent || f.EventCoding.Event == ""):
		return notice.BadModel.Errorf("event_coding needs the cox loss, and the label of an event")
	case f.FormatVersion < f.leastVersion():
		return notice.BadModel.Errorf("it holds what format_version %d cannot", f.FormatVersion)
	}
	if err := errors.Join(response.CheckClassNames(f.ClassNames), CheckSchema(f.Schema, f.Columns)); err != nil {
		return err
	}
	for _, s := range append([]Solution{f.Solution}, f.Path...) {
		if err := f.validateSolution(s); err != nil {
			return err
		}
	}
	return nil
}

// classesInOrder lets two classes descend, which makes the smaller label positive.
func (f *File) classesInOrder() bool {
	if len(f.Classes) == 2 {
		return f.Classes[0] != f.Classes[1]
	}
	return linear.StrictlyAscending(f.Classes)
}

func (f *File) classesSuitLoss() bool {
	switch {
	case f.Loss.Name == trait.Custom:
		return len(f.Classes) != 1
	case trait.LossNamed(f.Loss.Name).HasClasses():
		return len(f.Classes) >= 2
	}
	return len(f.Classes) == 0
}

func (f *File) validateSolution(s Solution) error {
	if !slices.Contains(statuses, s.Status) {
		return notice.BadModel.Errorf("the status %q is unknown", s.Status)
	}
	if want := f.kind().Predictors(len(f.Classes)); len(s.Predictors) != want {
		return notice.BadModel.Errorf("there are %d predictors where %d belong", len(s.Predictors), want)
	}
	for _, p := range s.Predictors {
		if err := f.validatePredictor(p); err != nil {
			return err
		}
	}
	if len(s.Baselines) > 0 && !f.kind().TimeToEvent {
		return notice.BadModel.Errorf("the %s loss has no baselines", f.Loss.Name)
	}
	return validateBaselines(s.Baselines)
}

func (f *File) validatePredictor(p Predictor) error {
	n := len(p.Indices)
	if p.Intercept == nil || p.Indices == nil || p.Values == nil || len(p.Values) != n {
		return notice.BadModel.Errorf("a predictor needs an intercept, and as many indices as values")
	}
	outside := n > 0 && (p.Indices[0] < *f.IndexBase || p.Indices[n-1] >= f.Columns+*f.IndexBase)
	if outside || !linear.StrictlyAscending(p.Indices) {
		return notice.BadModel.Errorf("a predictor's indices must ascend within the %d columns", f.Columns)
	}
	if slices.ContainsFunc(p.Values, func(v float64) bool { return v == 0 || !linear.Finite(v) }) {
		return notice.BadModel.Errorf("a predictor's values must be finite, and not 0 or null")
	}
	return nil
}

func validateBaselines(baselines []Baseline) error {
	seen := map[string]bool{}
	for _, b := range baselines {
		switch {
		case seen[b.Stratum]:
			return notice.BadModel.Errorf("the stratum %.60q has two baselines", b.Stratum)
		case len(b.Times) != len(b.Hazard) || !linear.StrictlyAscending(b.Times):
			return notice.BadModel.Errorf("a baseline needs ascending times, and a hazard for each")
		case !slices.IsSorted(b.Hazard) || len(b.Hazard) > 0 && !(b.Hazard[0] >= 0):
			return notice.BadModel.Errorf("a baseline's cumulative hazard must not be negative, nor fall")
		}
		seen[b.Stratum] = true
	}
	return nil
}

// CheckSchema accepts no schema, or one that gives so many features.
func CheckSchema(schema *table.Schema, columns int) error {
	if schema == nil {
		return nil
	}
	if err := schema.Validate(); err != nil {
		return err
	}
	features := 0
	for _, column := range schema.Columns {
		features += max(len(column.Levels), 1)
	}
	if features != columns {
		return notice.BadModel.Errorf("the schema gives %d features, but there are %d columns", features, columns)
	}
	return nil
}
