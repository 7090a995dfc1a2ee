package spec

import (
	"math"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/notice"
)

const optionPrefix = "Spec."

// option names a field of a Spec in a notice, by its JSON key.
func option(key string) notice.Option { return notice.Option(optionPrefix + key) }

// libraryKeys gives the key that sets each option that the notices of other packages name.
var libraryKeys = map[string]string{
	"Options.Loss":         "loss",
	"Options.Lambda":       "lambda",
	"Options.LambdaRatio":  "lambda_ratio",
	"Options.Standardize":  "standardize",
	"Options.Positive":     "positive",
	"Options.ClassWeights": "class_weights",
	"Options.Offset":       "offset",
	"Options.Events":       "events",
	"Options.Strata":       "strata",
	"Options.GroupClasses": "group_classes",
	"Options.Relax":        "relax",
	"Variables.Order":      "order",
	"PathOptions.Lambdas":  "lambdas",
	"PathOptions.MinRatio": "lambda_min_ratio",
	"CVOptions.Folds":      "cv",
	"CVOptions.FoldOf":     "folds",
	"CVOptions.Metric":     "cv_metric",
	"Options.Init":         "init",

	"Options.Missing":       "missing",
	"Options.NA":            "na",
	"Options.Keep":          "keep",
	"Options.Drop":          "drop",
	"Options.Categorical":   "categorical",
	"Options.Columns":       "columns",
	"Options.InlineWeights": "inline_weights",
	"Options.Base":          "index_base",
	"Options.Lower":         "lower", "Options.Upper": "upper", "Options.Groups": "groups", "FeatureSource.Names": "feature_names",
	"Source.Paths": "data", "Source.Labels": "labels", "Source.Target": "target", "Source.Transpose": "transpose", "Source.Weights": "weights",
	"Source.Folds": "folds", "Source.Offset": "offset", "Source.Events": "events", "Source.Strata": "strata",
	"Test.Paths": "test", "Test.Labels": "test.labels", "Test.Offset": "test.offset", "Test.Events": "test.events", "Test.Strata": "test.strata",
}

// KeyOf returns the JSON key of the field that sets an option named in a notice,
// such as lambda_ratio or test.labels, or "" if there is none.
func KeyOf(option string) string {
	if key, isOwn := strings.CutPrefix(option, optionPrefix); isOwn {
		return key
	}
	return libraryKeys[option]
}

func valueOr[T any](value *T, otherwise T) T {
	if value == nil {
		return otherwise
	}
	return *value
}

// keyIf returns the key of a field that is set, and else "", which passes every check.
func keyIf(isSet bool, key string) string {
	if !isSet {
		return ""
	}
	return key
}

// needs refuses a key without the other.
func needs(key, other string, hasOther bool) error {
	if key == "" || hasOther {
		return nil
	}
	return dataset.Usagef("%v needs %v", option(key), option(other))
}

// exclusive refuses more than one of the keys.
func exclusive(keys ...string) error {
	keys = slices.DeleteFunc(keys, func(key string) bool { return key == "" })
	if len(keys) < 2 {
		return nil
	}
	return dataset.Usagef("%v and %v cannot be used together; give one", option(keys[0]), option(keys[1]))
}

func checkChoice(key, value string, choices []string) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	return dataset.Usagef("%v is %.60q; use one of %s", option(key), value, strings.Join(choices, ", "))
}

// Range is the values that a number may take.
type Range struct {
	holds func(float64) bool
	Words string
}

// The ranges of the parameters.
var (
	Positive    = Range{func(v float64) bool { return v > 0 }, "above 0"}
	NotNegative = Range{func(v float64) bool { return v >= 0 }, "from 0 up"}
	Share       = Range{func(v float64) bool { return v >= 0 && v <= 1 }, "from 0 to 1"}
	Fraction    = Range{func(v float64) bool { return v > 0 && v < 1 }, "between 0 and 1"}
)

// Has reports whether v is finite and in the range.
func (r Range) Has(v float64) bool { return r.holds(v) && !math.IsInf(v, 0) }

func (r Range) check(key string, value *float64) error {
	if value == nil || r.Has(*value) {
		return nil
	}
	return dataset.Usagef("%v is %v; give a number %s", option(key), *value, r.Words)
}
