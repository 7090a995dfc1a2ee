package model

import (
	"fmt"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// OptionError is found by errors.As in an error that names options. Its field
// Options lists them as the message spells them, such as "Options.Positive", so
// that a command can put the names of its flags in their place. Model.Warnings
// spell options in the same way.
type OptionError = textin.OptionError

// The options that errors and warnings name.
const (
	lossOption         textin.Option = "Options.Loss"
	lambdaOption       textin.Option = "Options.Lambda"
	lambdaRatioOption  textin.Option = "Options.LambdaRatio"
	standardizeOption  textin.Option = "Options.Standardize"
	positiveOption     textin.Option = "Options.Positive"
	classWeightsOption textin.Option = "Options.ClassWeights"
	relaxOption        textin.Option = "Options.Relax"
	offsetOption       textin.Option = "Options.Offset"
	eventsOption       textin.Option = "Options.Events"
	strataOption       textin.Option = "Options.Strata"
	groupClassesOption textin.Option = "Options.GroupClasses"
	lambdasOption      textin.Option = "PathOptions.Lambdas"
	minRatioOption     textin.Option = "PathOptions.MinRatio"
	foldsOption        textin.Option = "CVOptions.Folds"
	foldOfOption       textin.Option = "CVOptions.FoldOf"
	metricOption       textin.Option = "CVOptions.Metric"
)

// advise is fmt.Errorf for a message that has options among its arguments.
func advise(format string, args ...any) error {
	return &OptionError{Options: textin.OptionsAmong(args), Err: fmt.Errorf(format, args...)}
}
