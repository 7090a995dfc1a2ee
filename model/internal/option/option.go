// Package option has the names by which errors and warnings refer to model's options.
package option

import "github.com/sparsefit/sparsefit/internal/notice"

// The options.
const (
	Loss         notice.Option = "Options.Loss"
	Lambda       notice.Option = "Options.Lambda"
	LambdaRatio  notice.Option = "Options.LambdaRatio"
	Standardize  notice.Option = "Options.Standardize"
	Positive     notice.Option = "Options.Positive"
	ClassWeights notice.Option = "Options.ClassWeights"
	Relax        notice.Option = "Options.Relax"
	Offset       notice.Option = "Options.Offset"
	Events       notice.Option = "Options.Events"
	Strata       notice.Option = "Options.Strata"
	GroupClasses notice.Option = "Options.GroupClasses"
	Lambdas      notice.Option = "PathOptions.Lambdas"
	MinRatio     notice.Option = "PathOptions.MinRatio"
	Folds        notice.Option = "CVOptions.Folds"
	FoldOf       notice.Option = "CVOptions.FoldOf"
	Metric       notice.Option = "CVOptions.Metric"
)
