package dataset

import (
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/naming"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model"
)

// Start reads a warm start: a model, or a vector or a table of coefficients, which
// gives a model with nothing but Predictors.
func (f *Features) Start(text string) (*model.Model, error) {
	var (
		vectors []featureValues
		earlier *model.Model
	)
	err := f.reader.openVector(text, func(in *Input) (err error) {
		if isModelFile(in.Stream) {
			earlier, err = model.Read(in.Stream)
		} else {
			vectors, err = f.readFeatureValues(in, vectorSpec{}, areClasses)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	if earlier != nil {
		return earlier, f.checkStart(text, earlier)
	}
	start := &model.Model{}
	for _, vector := range vectors {
		start.Predictors = append(start.Predictors, predictorOf(vector))
	}
	return start, f.checkLength(text, vectors[0])
}

func (f *Features) checkStart(text string, earlier *model.Model) error {
	switch schema := f.data.Schema(); {
	case earlier.IndexBase != f.FirstIndex():
		return notice.BadOption.Errorf("%s numbers columns from %d, but the data from %d; use %v %[2]d", text, earlier.IndexBase, f.FirstIndex(), baseOption)
	case schema != nil && earlier.Schema != nil && !slices.EqualFunc(schema.Features(), earlier.Schema.Features(), isSameName):
		return notice.BadOption.Errorf("%s was fitted to other columns or levels than those of %s, or to another order of them; leave out %v", text, display.File(f.data.Path), initOption)
	case earlier.Columns > f.Count:
		return f.checkCount(text, earlier.Columns, "columns")
	}
	return nil
}

func isSameName(a, b string) bool {
	return strings.TrimPrefix(a, naming.CommentMark) == strings.TrimPrefix(b, naming.CommentMark)
}

// areClasses recognises the headings of the predictors in a model's table of coefficients.
func areClasses(headings []string) bool {
	return !slices.ContainsFunc(headings, func(heading string) bool { return !strings.HasPrefix(heading, "class=") })
}

// predictorOf makes a start of a vector, in which features that are not listed are 0.
func predictorOf(v featureValues) (start model.Predictor) {
	v.each(func(j int, value float64) {
		start.Columns = append(start.Columns, j)
		start.Values = append(start.Values, value)
	})
	rows, _ := v.(byName)
	for _, row := range rows {
		if row.features == nil {
			start.Intercept = row.value
		}
	}
	return start
}
