package dataset

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model"
)

// ReadTest reads the data on which a fit to these features is scored. The files are
// read as the training data was, so test needs only its paths and row vectors.
func (f *Features) ReadTest(test Source, coding *model.EventCoding) (*Dataset, error) {
	training := f.data
	test.isTest = true
	test.ForModel = &Signature{count: f.Count, firstIndex: f.FirstIndex(), names: f.Names, schema: training.Schema(), words: training.ClassNames != nil}
	if column := training.perRow[roleLabels].Name; column != "" {
		test.ForModel.labels = ":" + column
	}
	if err := test.follow(training); err != nil {
		return nil, err
	}
	d, err := f.reader.Read(&test)
	if err != nil {
		return nil, err
	}
	if training.ClassNames == nil && WithBooleansAsNumbers(d.Data).ClassNames != nil {
		return nil, notice.BadLabels.Errorf("the labels of %s are words, but those of %s are numbers", display.File(d.Path), display.File(training.Path))
	}
	_, err = d.Outcomes(coding)
	return d, err
}

// follow makes a source of test data ask for what the training data had. A column
// of the training data stands for the same column of the test data.
func (s *Source) follow(training *Dataset) error {
	from := training.source
	s.Transpose = from.Transpose && s.Labels != ""
	s.Base = from.Base
	s.Missing = from.Missing
	s.InlineWeights = from.InlineWeights
	for _, v := range []struct {
		role     Role
		own      *string
		training string
	}{{roleOffset, &s.Offset, from.Offset}, {roleEvents, &s.Events, from.Events}, {roleStrata, &s.Strata, from.Strata}} {
		at := LocationOf(v.training)
		switch {
		case v.training == "" && *v.own != "" && v.role != roleEvents:
			return usagef("%v needs %v", s.option(v.role), from.option(v.role))
		case v.training == "" || *v.own != "":
		case at.Path == "" || at.Path == training.Path:
			*v.own = ":" + cmp.Or(training.perRow[v.role].Name, at.Column)
		default:
			return usagef("with %v, %v needs %v", from.option(v.role), testOption, s.option(v.role))
		}
	}
	return nil
}
