package dataset

import (
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// The options that notices name, for a front end to word in its own terms.
const (
	dataOption          notice.Option = "Source.Paths"
	targetOption        notice.Option = "Source.Target"
	transposeOption     notice.Option = "Source.Transpose"
	testOption          notice.Option = "Test.Paths"
	namesOption         notice.Option = "FeatureSource.Names"
	baseOption          notice.Option = "Base"
	columnsOption       notice.Option = "Columns"
	inlineWeightsOption notice.Option = "InlineWeights"
	dropOption          notice.Option = "Drop"
	keepOption          notice.Option = "Keep"
	categoricalOption   notice.Option = "Categorical"
	naOption            notice.Option = "NA"
	missingOption       notice.Option = "Missing"
	decimalOption       notice.Option = "Decimal"
	headerOption        notice.Option = "Header"
	positiveOption      notice.Option = "Positive"
	lowerOption         notice.Option = "Lower"
	upperOption         notice.Option = "Upper"
	groupsOption        notice.Option = "Groups"
	initOption          notice.Option = "Init"
	ranksOption         notice.Option = "Ranks"

	// These stand for other things that the front end can do.
	predictAction notice.Option = "Action.Predict"
	convertAction notice.Option = "Action.Convert"
	programAction notice.Option = "Action.SolveProgram"
)

// option names the setting that gives a role's vector, such as Source.Offset or Test.Offset.
func (s *Source) option(role Role) notice.Option {
	field := strings.ToUpper(string(role[:1])) + string(role[1:])
	if s.isTest {
		return notice.Option("Test." + field)
	}
	return notice.Option("Source." + field)
}

// sameCode is for adding options to an error, which keeps its code.
const sameCode notice.Code = ""

// Warnf passes a new warning to Warn.
func (r *Reader) Warnf(code notice.Code, format string, args ...any) {
	if r.Warn != nil {
		r.Warn(notice.New(code, format, args...))
	}
}

// warnAbout passes on the warnings about a file.
func (r *Reader) warnAbout(path string, warnings []notice.Notice) {
	for _, warning := range warnings {
		r.Warnf(sameCode, "%s: %v", display.File(path), warning)
	}
}

// UsageError is an error in what was asked for, and not in a file.
type UsageError struct{ error }

func (e UsageError) Unwrap() error { return e.error }

// Usagef formats a [UsageError] as fmt.Errorf would.
func Usagef(format string, args ...any) error {
	return UsageError{notice.BadOption.Errorf(format, args...)}
}
