package dataset

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
)

// Outcomes is what belongs to the rows' outcomes besides their labels, as package model takes it.
type Outcomes struct {
	Offset []float64
	Events []bool
	Strata []string
}

// Offset returns the offset of each of this rank's rows, or nil.
func (d *Dataset) Offset() []float64 { return ownRows(d, d.perRow[roleOffset].Values) }

// Outcomes reads the events by a coding, where nil means 1 for an event and 0 for a censored row.
func (d *Dataset) Outcomes(coding *model.EventCoding) (found Outcomes, err error) {
	found.Offset = d.Offset()
	found.Events, err = d.eventLabels().events(*cmp.Or(coding, &zeroOrOne))
	strata := d.perRow[roleStrata]
	for _, v := range strata.Values {
		found.Strata = append(found.Strata, labelText(strata, v))
	}
	return found, err
}

// labelText returns a value of a vector as its word, or as a numeral.
func labelText(v table.Vector, value float64) string {
	if v.Levels != nil {
		return v.Levels[int(value)]
	}
	return display.Number(value)
}

// EventCoding finds how training data codes its events, or returns nil for 1 and 0.
// positive is the label of an event, and may be empty.
func (r *Reader) EventCoding(d *Dataset, positive string) (*model.EventCoding, error) {
	if d.source.Events == "" {
		return nil, nil
	}
	labels := d.eventLabels()
	coding, err := labels.coding(r, positive)
	if err != nil || sameAs(zeroOrOne.Event)(coding.Event) && labels.firstOutside(zeroOrOne) < 0 {
		return nil, err
	}
	return &coding, nil
}

// Recode returns the coding of new data in which positive is the label of an event.
// If that is empty, the data is coded as the training data was.
func (r *Reader) Recode(d *Dataset, trained *model.EventCoding, positive string) (*model.EventCoding, error) {
	if positive == "" {
		return trained, nil
	}
	labels := d.eventLabels()
	trained = cmp.Or(trained, &zeroOrOne)
	if labels.firstOutside(*trained) < 0 {
		if sameAs(trained.Event)(positive) {
			return trained, nil
		}
		r.warn("events-recoded", "%v is %s, but the training data had %s for an event", positiveOption, positive, trained.Event)
	}
	coding, err := labels.codingFor(r, positive)
	return &coding, err
}

// Score adds labelled rows to an evaluator of the model.
func (o Outcomes) Score(e *model.Evaluator, m *model.Model, data *libsvm.Data) error {
	labels, err := LabelsFor(m, data)
	if err != nil {
		return err
	}
	if m.Loss.Name == "cox" {
		return e.AddSurvival(data.X, labels, o.Events, o.Strata)
	}
	return e.Add(data.X, labels)
}
