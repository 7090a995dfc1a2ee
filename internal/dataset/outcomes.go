package dataset

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/notice"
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

// Outcomes reads the events by a coding, where nil means 1 for an event and 0 for a censored row.
func (d *Dataset) Outcomes(coding *model.EventCoding) (found Outcomes, err error) {
	found.Offset = ownRows(d, d.perRow[roleOffset].Values)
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
		r.Warnf("events-recoded", "%v is %s, but the training data had %s for an event", positiveOption, positive, trained.Event)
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

// The codings of events that are known without being told the label of an event.
var (
	zeroOrOne = model.EventCoding{Event: "1", Censored: []string{"0"}}
	oneOrTwo  = model.EventCoding{Event: "2", Censored: []string{"1"}}
)

// eventLabels is the vector of events, before it is coded.
type eventLabels struct {
	name     notice.Notice // for messages
	distinct []string      // in ascending order
	places   []int         // of each row's label among those
}

func (d *Dataset) eventLabels() eventLabels {
	v := d.perRow[roleEvents]
	e := eventLabels{name: notice.New("", "%v %s", d.source.option(roleEvents), d.source.Events), places: make([]int, len(v.Values))}
	values := slices.Compact(slices.Sorted(slices.Values(v.Values)))
	e.distinct = make([]string, len(values))
	for k, value := range values {
		e.distinct[k] = labelText(v, value)
	}
	for i, value := range v.Values {
		e.places[i], _ = slices.BinarySearch(values, value)
	}
	return e
}

// sameAs returns a test for a label, under which TRUE, 1 and 1.0 are one.
func sameAs(label string) func(string) bool {
	value, isNumber := labelValue(label)
	return func(other string) bool {
		otherValue, otherIsNumber := labelValue(other)
		return other == label || isNumber && otherIsNumber && value == otherValue
	}
}

func labelValue(label string) (value float64, isNumber bool) {
	if truth, err := strconv.ParseBool(label); err == nil {
		return float64(kernel.Flag(truth)), true
	}
	value, err := strconv.ParseFloat(label, 64)
	return value, err == nil
}

// firstOutside returns the place of the first label that a coding lacks, or −1.
func (e eventLabels) firstOutside(c model.EventCoding) int {
	known := append([]string{c.Event}, c.Censored...)
	return slices.IndexFunc(e.distinct, func(label string) bool { return !slices.ContainsFunc(known, sameAs(label)) })
}

// mostEventLabels is far above the number of ways in which a study can end for a patient.
const mostEventLabels = 100

// codingFor takes every label but the given one as censored.
func (e eventLabels) codingFor(r *Reader, event string) (model.EventCoding, error) {
	c := model.EventCoding{Event: event, Censored: slices.DeleteFunc(slices.Clone(e.distinct), sameAs(event))}
	switch {
	case len(c.Censored) == len(e.distinct):
		return c, notice.BadLabels.Errorf("%v is %.60q, but the labels of %s are %s", positiveOption, event, e.name, display.List(e.distinct))
	case len(e.distinct) > mostEventLabels:
		return c, notice.BadLabels.Errorf("%s has %d different labels; check that it is the right column", e.name, len(e.distinct))
	case len(c.Censored) > 1:
		r.Warnf("several-censored", "%s: %s is an event, and all of %s are taken as censored", e.name, event, display.List(c.Censored))
	}
	return c, nil
}

// coding finds that of training data. Positive may be empty.
func (e eventLabels) coding(r *Reader, positive string) (model.EventCoding, error) {
	switch {
	case positive != "":
		return e.codingFor(r, positive)
	case e.firstOutside(zeroOrOne) < 0:
		return zeroOrOne, nil
	case e.firstOutside(oneOrTwo) < 0:
		r.Warnf("events-one-two", "%v has only 1 and 2, so 2 is read as an event and 1 as censored, as by R's Surv; if 1 is the event, add %v 1", e.name, positiveOption)
		return oneOrTwo, nil
	}
	return model.EventCoding{}, notice.BadLabels.Errorf("%s has the labels %s, and not 1 for an event and 0 for a censored row; say which is the event, as in %v %s",
		e.name, display.List(e.distinct), positiveOption, display.ShellWords([]string{e.likelyEvent()}))
}

// eventWord matches the usual names of an event.
var eventWord = regexp.MustCompile(`(?i)^(\d+:)?(dead|death|died|deceased|event|fail|relapse|recur|progress|yes)`)

// likelyEvent is only ever an example in a message.
func (e eventLabels) likelyEvent() string {
	if at := slices.IndexFunc(e.distinct, eventWord.MatchString); at >= 0 {
		return e.distinct[at]
	}
	return e.distinct[len(e.distinct)-1]
}

// events reads the labels by a coding, which must have them all. It returns nil for no labels.
func (e eventLabels) events(c model.EventCoding) (events []bool, err error) {
	if at := e.firstOutside(c); at >= 0 {
		censored := ""
		if len(c.Censored) > 0 {
			censored = fmt.Sprintf(" and %s for a censored row", display.List(c.Censored))
		}
		return nil, notice.BadLabels.Errorf("%s: entry %d is %.60q, but the training data had %s for an event%s; code both alike, "+
			"or give %v this data's label of an event with %v", e.name, slices.Index(e.places, at)+1, e.distinct[at], c.Event, censored, predictAction, positiveOption)
	}
	isEvent := make([]bool, len(e.distinct))
	for k, label := range e.distinct {
		isEvent[k] = sameAs(c.Event)(label)
	}
	for _, place := range e.places {
		events = append(events, isEvent[place])
	}
	return events, nil
}
