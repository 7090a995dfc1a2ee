package dataset

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// takeNA settles what counts as missing, for the data and the files that go with it.
func (r *Reader) takeNA(s *Source) {
	switch {
	case s.NA != nil:
		r.na = s.NA
	case s.ForModel != nil && s.ForModel.schema != nil:
		r.na = s.ForModel.schema.NA
	}
}

func isNumeral(word string) bool {
	_, fault := textin.Field{Text: word}.Float()
	return fault == nil
}

// refuseNA refuses a value that counts as missing in a vector from a file of its own, whatever its format.
func (r *Reader) refuseNA(at Location, v table.Vector) error {
	for _, word := range r.na {
		value, fault := textin.Field{Text: word}.Float()
		found := fault == nil
		if v.Levels != nil {
			value = float64(slices.Index(v.Levels, word))
			found = value >= 0
		}
		if found && slices.Contains(v.Values, value) {
			return notice.BadValue.Errorf("%s has the value %s, which %v counts as missing; fill it in, or make the vector a column of the data and use %v drop",
				display.File(at.Path), word, naOption, missingOption)
		}
	}
	return nil
}
