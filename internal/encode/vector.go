package encode

// Form is what a Vector holds.
type Form int

// The forms of a vector.
const (
	AsNumbers Form = iota
	AsLevels
	AsText
)

// Vector is a field with an entry for each row, such as the labels. Encode fills it in.
type Vector struct {
	Values []float64 // for AsLevels, positions in Levels
	Levels []string
	Texts  []string // instead of Values, for AsText

	form   Form
	places map[string]int32
}

// AddVector asks for a field as a vector. It may be a feature too.
func (f *Field) AddVector(form Form) *Vector {
	v := &Vector{form: form}
	f.vectors = append(f.vectors, v)
	return v
}

func (v *Vector) allocate(f *Field, rows int) {
	if v.form == AsText {
		v.Texts = make([]string, rows)
		return
	}
	v.Values = make([]float64, rows)
	if v.form == AsLevels {
		v.Levels = f.sortedLevels()
		v.places = placesOf(v.Levels)
	}
}

func (v *Vector) set(row int, value *Value) {
	switch v.form {
	case AsText:
		v.Texts[row] = value.Text
	case AsLevels:
		v.Values[row] = float64(v.places[value.Level])
	default:
		v.Values[row] = value.Number
	}
}
