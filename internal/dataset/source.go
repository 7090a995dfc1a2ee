package dataset

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
)

// Source names a data set's files, and says how to read them. Each vector is FILE,
// FILE:COLUMN, or :COLUMN of the data itself, and has an entry for each row.
type Source struct {
	// Paths are files or folders, whose rows are stacked in order of name.
	Paths []string `json:"data"`
	// Target is the column of labels, and so short for Labels = ":" + Target.
	Labels, Target         string
	Weights, Folds         string
	Offset, Events, Strata string
	LabelPolicy            LabelPolicy `json:"-"`
	// Transpose takes the columns of a matrix for the samples.
	Transpose bool
	// ForModel is nil unless the data is for a model to predict.
	ForModel *Signature `json:"-"`

	// These are as in libsvm.Options.
	Base          libsvm.IndexBase `json:"index_base"`
	Columns       int
	InlineWeights bool `json:"inline_weights"`

	// These are as in table.Options.
	Drop, Keep, Categorical, NA []string
	Missing                     table.Missing
	// SkipRefused reads the other columns of a table in which some cannot be features.
	SkipRefused bool `json:"-"`

	// isTest is set for the test data of a fit, whose options have other names.
	isTest bool
}

// LabelPolicy says what happens to data without labels.
type LabelPolicy int

const (
	// RequireLabels refuses it.
	RequireLabels LabelPolicy = iota
	// AllowUnlabelled accepts it, and also LIBSVM in which only some rows have labels.
	AllowUnlabelled
	// DeferLabels accepts a matrix or a table, for Reader.AttachLabels to complete.
	DeferLabels
)

// Role says what a row vector is for.
type Role string

const (
	roleLabels  Role = "labels"
	roleFolds   Role = "folds"
	roleWeights Role = "weights"
	roleOffset  Role = "offset"
	roleEvents  Role = "events"
	roleStrata  Role = "strata"
)

// rowVector is a vector of a Source.
type rowVector struct {
	role Role
	text string
	form table.Form
}

// Inputs returns every value that may name a file. Some are empty.
func (s *Source) Inputs() []string {
	return append([]string{s.Labels, s.Weights, s.Folds, s.Offset, s.Events, s.Strata}, s.Paths...)
}

// checkFormat refuses the settings that are for another format.
func (s *Source) checkFormat(format string) error {
	switch {
	case format != FormatTable && (s.Drop != nil || s.Categorical != nil):
		return Usagef("%v and %v are for tables, and this is read as %s", dropOption, categoricalOption, format)
	case format != FormatTable && s.Keep != nil:
		return Usagef("%v is for tables, and this is read as %s", keepOption, format)
	case format != FormatTable && s.NA != nil && len(s.rowVectors(format)) == 0:
		return Usagef("%v is for tables, and this is read as %s", naOption, format)
	case format != FormatTable && format != FormatNumPy && s.Target != "":
		return Usagef("%v names a column of a table, and this is read as %s", targetOption, format)
	case format == FormatLIBSVM && (s.Labels != "" || s.Transpose):
		return Usagef("with no MatrixMarket banner this is read as LIBSVM, whose rows carry their labels; %v and %v are for matrices and tables", s.option(roleLabels), transposeOption)
	case format != FormatLIBSVM && s.ForModel == nil && (s.Columns > 0 || s.InlineWeights):
		return Usagef("%v and %v are for LIBSVM, and this is read as %s", columnsOption, inlineWeightsOption, format)
	}
	return nil
}

func (s *Source) expectsTable() bool {
	return s.Target != "" || s.Labels != "" || s.Drop != nil || s.Keep != nil || s.Categorical != nil || s.ForModel != nil && s.ForModel.schema != nil
}

// rowVectors returns the vectors that were asked for, the labels first.
func (s *Source) rowVectors(format string) []rowVector {
	labels := rowVector{roleLabels, s.Labels, table.AsLabels}
	if s.Target != "" {
		labels.text = ":" + s.Target
	}
	if s.ForModel != nil && format == FormatTable {
		labels.text = cmp.Or(labels.text, s.ForModel.labels)
	}
	if s.ForModel != nil && s.ForModel.words {
		labels.form = table.AsLevels // even those that look like numbers
	}
	vectors := []rowVector{
		labels,
		{roleFolds, s.Folds, table.AsGroups}, // unlike labels, groups may be dates or doses
		{roleWeights, s.Weights, table.AsNumbers},
		{roleOffset, s.Offset, table.AsNumbers},
		{roleEvents, s.Events, table.AsGroups},
		{roleStrata, s.Strata, table.AsGroups},
	}
	return slices.DeleteFunc(vectors, func(v rowVector) bool { return v.text == "" })
}

func baseOf(first int) libsvm.IndexBase {
	if first == 0 {
		return libsvm.ZeroBased
	}
	return libsvm.OneBased
}

// baseFor settles a LIBSVM file's index base: by Source.Base, else by a comment in
// the file, else by the model. With none of them the indices decide.
func (s *Source) baseFor(stream *textin.Stream) libsvm.IndexBase {
	if s.Base != libsvm.AutoBase || s.ForModel == nil {
		return s.Base
	}
	fitted := s.ForModel.firstIndex
	first, declared := stream.DeclaredBase()
	if !declared || first == fitted {
		return baseOf(fitted)
	}
	stream.Warnf("its comment numbers the columns from %d, and the model's data from %d, so its index %[1]d is taken as the model's x%[2]d; "+
		"if the same index means the same feature in both, use %[3]v %[2]d", first, fitted, baseOption)
	return baseOf(first)
}

func (r *Reader) libsvm(s *Source, stream *textin.Stream) libsvm.Options {
	return libsvm.Options{Base: s.baseFor(stream), AllowUnlabelled: s.LabelPolicy == AllowUnlabelled, AllowWords: true,
		Columns: s.Columns, InlineWeights: s.InlineWeights, Workers: r.Threads, MaxColumns: r.MaxColumns}
}

// Scan reads a LIBSVM file that was diverted, a batch of rows at a time.
func (r *Reader) Scan(s *Source, in *Input, visit func(*libsvm.Data) error) error {
	return r.libsvm(s, in.Stream).Scan(in.Stream, visit)
}
