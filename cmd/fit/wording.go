package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/spec"
)

// flagOfOption has the command line's words for the options that are no key of a spec.
var flagOfOption = map[string]string{
	"Options.MaxColumns":  "-max-columns",
	"Options.MaxMemory":   "-max-memory",
	"Options.Separator":   "-separator",
	"Options.Decimal":     "-decimal",
	"Options.Header":      "-header",
	"Options.Ranks":       "-distributed",
	"Options.Array":       "FILE:ARRAY",
	"Aside.Column":        "FILE:COLUMN",
	"libsvm.ZeroBased":    "-index-base 0",
	"Action.Predict":      "fit predict",
	"Action.Convert":      "fit convert",
	"Action.SolveProgram": "fit -program",
}

// flagOf gives the command line's words for an option that a notice names.
func flagOf(option string) string {
	if key := spec.KeyOf(option); key != "" {
		return flagOfKey(key)
	}
	return cmp.Or(flagOfOption[option], option)
}

func flagOfKey(key string) string {
	if key == "lambda_count" {
		return "-lambdas"
	}
	return "-" + strings.NewReplacer("_", "-", ".", "-").Replace(key)
}

// errorText words an error with flags, and points to any help. name is the command's.
func errorText(name string, err error) string {
	text := notice.Of(err).Reword(flagOf)
	var unknown spec.SolverOptionError
	switch {
	case errors.Is(err, spec.ErrNoProblem):
		return fmt.Sprintf("%s. See %s -h", text, name)
	case errors.As(err, &unknown):
		return fmt.Sprintf("%s. See fit -solver %s -set help", text, unknown.Solver)
	}
	return text
}

// savedWithFlags rewords a warning from a model file, which keeps only its text.
func savedWithFlags(warning string) string {
	for _, word := range strings.FieldsFunc(warning, func(r rune) bool { return r != '.' && !unicode.IsLetter(r) }) {
		word = strings.TrimRight(word, ".")
		warning = strings.Replace(warning, word, flagOf(word), 1)
	}
	return warning
}
