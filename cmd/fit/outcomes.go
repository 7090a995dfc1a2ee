package main

import (
	"cmp"
	"fmt"
	"math"
	"strconv"

	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// The losses that the command treats apart.
const (
	coxLoss         = "cox"
	multinomialLoss = "multinomial"
)

// outcomeFlags name what belongs to a row's outcome besides its label. Each is a
// vector with an entry for each row.
type outcomeFlags struct {
	prefix                 string // of the flags' names
	offset, events, strata string
	// coding is that of the events, or nil for 1 and 0.
	coding *model.EventCoding
}

func (o *outcomeFlags) register(f *flagSet) {
	f.file(&o.offset, "offset", "a number for each row, added to its score")
	f.file(&o.events, "events", "cox: 1 for a row whose label is the time of its event, 0 if it is censored;\nor 2 and 1, or words with -positive")
	f.file(&o.strata, "strata", "cox: a word or number for each row; each has its own baseline hazard")
}

func (o *outcomeFlags) registerForTest(f *flagSet) {
	o.prefix = "test-"
	f.file(&o.offset, "test-offset", "its offsets, with the same default")
	f.file(&o.events, "test-events", "its events, likewise")
	f.file(&o.strata, "test-strata", "its strata, likewise")
}

func (o *outcomeFlags) texts() []string { return []string{o.offset, o.events, o.strata} }

func (o *outcomeFlags) any() bool { return cmp.Or(o.texts()...) != "" }

func (o *outcomeFlags) vectors() []rowVector {
	return []rowVector{
		{o.prefix + "offset", o.offset, table.AsNumbers},
		{o.prefix + "events", o.events, table.AsLabels},
		{o.prefix + "strata", o.strata, table.AsLabels},
	}
}

// follow makes the flags for test data ask for what those for training did. A
// column of the training data stands for the same column of the test data.
func (o *outcomeFlags) follow(training *outcomeFlags, data *dataset) error {
	o.coding = training.coding
	own := []*string{&o.offset, &o.events, &o.strata}
	for k, v := range training.vectors() {
		path := locationOf(v.text).path
		switch {
		case v.text == "" && *own[k] != "" && v.flag != "events":
			return usagef("-%s%s needs -%[2]s", o.prefix, v.flag)
		case v.text == "" || *own[k] != "":
		case path == "" || path == data.path:
			*own[k] = ":" + cmp.Or(data.perRow[v.flag].Name, locationOf(v.text).column)
		default:
			return usagef("with -%s, -test needs -%s%[1]s", v.flag, o.prefix)
		}
	}
	return nil
}

// outcomes is those vectors, as package model takes them.
type outcomes struct {
	offset []float64
	events []bool
	strata []string
}

func (o *outcomeFlags) eventLabels(d *dataset) eventLabels {
	return newEventLabels(o.prefix+"events", o.events, d.perRow[o.prefix+"events"])
}

func (o *outcomeFlags) eventCoding() model.EventCoding { return *cmp.Or(o.coding, &zeroOrOne) }

// trainingOutcomes is outcomesOf for the data that settles how events are coded. With
// events it takes Positive out of the options, as the label of one.
func (o *outcomeFlags) trainingOutcomes(r *reader, d *dataset, options *model.Options) (outcomes, error) {
	if o.events == "" {
		return o.outcomesOf(d)
	}
	labels := o.eventLabels(d)
	coding, err := labels.coding(r, options.Positive)
	if err != nil {
		return outcomes{}, err
	}
	options.Positive = ""
	if !sameAs(zeroOrOne.Event)(coding.Event) || labels.firstOutside(zeroOrOne) >= 0 {
		o.coding = &coding
	}
	return o.outcomesOf(d)
}

// recode lets -positive name the event in data that is not coded as the model's was.
func (o *outcomeFlags) recode(r *reader, d *dataset, positive string) error {
	labels, trained := o.eventLabels(d), o.eventCoding()
	if labels.firstOutside(trained) < 0 {
		if sameAs(trained.Event)(positive) {
			return nil
		}
		r.doubt(fmt.Sprintf("-positive is %s, but the training data had %s for an event", positive, trained.Event))
	}
	coding, err := labels.codingFor(r, positive)
	o.coding = &coding
	return err
}

// outcomesOf returns the vectors that were read with the data.
func (o *outcomeFlags) outcomesOf(d *dataset) (found outcomes, err error) {
	found.offset = d.perRow[o.prefix+"offset"].Values
	found.events, err = o.eventLabels(d).events(o.eventCoding())
	strata := d.perRow[o.prefix+"strata"]
	for _, v := range strata.Values {
		if strata.Levels != nil {
			found.strata = append(found.strata, strata.Levels[int(v)])
		} else {
			found.strata = append(found.strata, string(appendNumber(nil, v)))
		}
	}
	return found, err
}

// score adds labelled rows to an evaluator of the model.
func (o outcomes) score(e *model.Evaluator, m *model.Model, x *sparsemat.CSC, labels []float64) error {
	if m.Loss.Name == coxLoss {
		return e.AddSurvival(x, labels, o.events, o.strata)
	}
	return e.Add(x, labels)
}

// survivalTimes is the flag -times.
type survivalTimes []float64

func (t *survivalTimes) add(list string) error {
	for _, item := range columnList([]string{list}) {
		time, err := strconv.ParseFloat(item, 64)
		if err != nil || math.IsNaN(time) {
			return fmt.Errorf("%q is not a time; give numbers such as 365,730", item)
		}
		*t = append(*t, time)
	}
	return nil
}
