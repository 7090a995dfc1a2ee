package dataset

import (
	"cmp"
	"slices"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/table"
)

// takeConventions settles the decimal mark and what counts as missing, for the data and the files that go with it.
func (r *Reader) takeConventions(s *Source) {
	if s.ForModel != nil && s.ForModel.schema != nil {
		r.takeSchema(s.ForModel.schema)
	}
	if s.NA != nil {
		r.na = s.NA
	}
}

func (r *Reader) takeSchema(schema *table.Schema) {
	r.na = schema.NA
	if schema.Thousands { // the mark was given
		r.modelDecimal = rune(schema.Decimal[0])
	}
}

// givenDecimal returns the mark that was given for the data or for its model, or 0.
func (r *Reader) givenDecimal() rune { return cmp.Or(r.Decimal, r.modelDecimal) }

// byDecimal settles numbers such as 1.500, which another reading may have taken either way.
// The given mark prevails. A comma that was only found in the data earns a warning.
func (r *Reader) byDecimal(other attempt, w vectorSpec, read func(mark rune) attempt) attempt {
	given := r.givenDecimal()
	if given == 0 && !r.dataHasComma || w.form == table.AsNames || other.vector.Levels != nil {
		return other
	}
	marked := read(cmp.Or(given, ','))
	sameLength := len(marked.vector.Values) == len(other.vector.Values)
	differs := !other.suits(w) || sameLength && !slices.Equal(marked.vector.Values, other.vector.Values)
	switch {
	case !marked.suits(w) || marked.vector.Levels != nil || !differs:
	case given != 0:
		return marked
	case other.suits(w):
		other.remarks.Warnf("it is read with a decimal point, though the data has a decimal comma; if its points mark thousands, set %v to a comma", decimalOption)
	}
	return other
}

func isNumeral(word string) bool {
	_, fault := textin.Field{Text: word}.Float()
	return fault == nil
}

// missingWords leaves out the numbers that count as missing: in a file of bounds or groups, 0 and -1 are values.
func (r *Reader) missingWords() []string { return slices.DeleteFunc(slices.Clone(r.na), isNumeral) }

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
