package model

import "github.com/sparsefit/sparsefit/internal/notice"

// OptionError is found by errors.As in an error that names options. Its field
// Options lists them as the message spells them, such as "Options.Positive", so
// that a command can put the names of its flags in their place. Model.Warnings
// spell options in the same way.
type OptionError = notice.OptionError

// The options that errors and warnings name.
const (
	lossOption         notice.Option = "Options.Loss"
	lambdaOption       notice.Option = "Options.Lambda"
	lambdaRatioOption  notice.Option = "Options.LambdaRatio"
	standardizeOption  notice.Option = "Options.Standardize"
	positiveOption     notice.Option = "Options.Positive"
	classWeightsOption notice.Option = "Options.ClassWeights"
	relaxOption        notice.Option = "Options.Relax"
	offsetOption       notice.Option = "Options.Offset"
	eventsOption       notice.Option = "Options.Events"
	strataOption       notice.Option = "Options.Strata"
	groupClassesOption notice.Option = "Options.GroupClasses"
	lambdasOption      notice.Option = "PathOptions.Lambdas"
	minRatioOption     notice.Option = "PathOptions.MinRatio"
	foldsOption        notice.Option = "CVOptions.Folds"
	foldOfOption       notice.Option = "CVOptions.FoldOf"
	metricOption       notice.Option = "CVOptions.Metric"
)
