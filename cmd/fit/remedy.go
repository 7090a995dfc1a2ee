package main

import (
	"cmp"
	"regexp"
)

// flagOfOption gives the command line's words for the options that the library's messages name.
var flagOfOption = map[string]string{
	"Options.MaxColumns":    "-max-columns",
	"Options.MaxMemory":     "-max-memory",
	"Options.Separator":     "-separator",
	"Options.Decimal":       "-decimal",
	"Options.Header":        "-header",
	"Options.Missing":       "-missing",
	"Options.NA":            "-na",
	"Options.Keep":          "-keep",
	"Options.Drop":          "-drop",
	"Options.Categorical":   "-categorical",
	"Options.Columns":       "-columns",
	"Options.InlineWeights": "-inline-weights",
	"Options.Array":         "FILE:ARRAY",
	"Aside.Column":          "FILE:COLUMN",
	"libsvm.ZeroBased":      "-index-base 0",
	"Options.Loss":          "-loss",
	"Options.Lambda":        "-lambda",
	"Options.LambdaRatio":   "-lambda-ratio",
	"Options.Standardize":   "-standardize",
	"Options.Positive":      "-positive",
	"Options.ClassWeights":  "-class-weights",
	"Options.Offset":        "-offset",
	"Options.Events":        "-events",
	"Options.Strata":        "-strata",
	"Options.GroupClasses":  "-group-classes",
	"Options.Relax":         "-relax",
	"Variables.Order":       "-order",
	"PathOptions.Lambdas":   "-lambdas",
	"PathOptions.MinRatio":  "-lambda-min-ratio",
	"CVOptions.Folds":       "-cv",
	"CVOptions.FoldOf":      "-folds",
	"CVOptions.Metric":      "-cv-metric",
}

var optionName = regexp.MustCompile(`\b\w+\.[A-Z]\w+`)

// withFlags rewords a message of the library for the command line.
func withFlags(message string) string {
	return optionName.ReplaceAllStringFunc(message, func(option string) string {
		return cmp.Or(flagOfOption[option], flagOfDatasetOption[option], option)
	})
}

func allWithFlags(messages []string) []string {
	reworded := make([]string, len(messages))
	for i, message := range messages {
		reworded[i] = withFlags(message)
	}
	return reworded
}
