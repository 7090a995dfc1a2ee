package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/model"
)

// classFlags say how a classifier treats its classes.
type classFlags struct {
	positive               string
	balanced, groupClasses bool
	classWeights           map[string]float64
}

func (c *classFlags) register(f *flagSet) {
	f.text(&c.positive, "positive", "LABEL", "the positive one of two classes (default: the larger, or the later word);\ncox: the label in -events that means an event")
	f.define("class-weights", "LIST", "factors on the rows' weights: balanced, or LABEL=W,LABEL=W", c.addWeights)
	f.toggle(&c.groupClasses, "group-classes", "multinomial: keep or drop a feature in all the classes together")
}

func (c *classFlags) addWeights(list string) error {
	items := columnList([]string{list})
	if len(items) == 0 {
		return errors.New("it is empty")
	}
	for _, item := range items {
		if item == "balanced" {
			c.balanced = true
			continue
		}
		at := strings.LastIndexByte(item, '=') // a label may hold one too
		weight, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		if at < 1 || err != nil || !notNegative.holds(weight) || math.IsInf(weight, 0) {
			return errors.New("give balanced, or pairs such as yes=3,no=1 with weights above 0")
		}
		label := strings.TrimSpace(item[:at])
		if _, repeated := c.classWeights[label]; repeated {
			return fmt.Errorf("the class %s is named twice", label)
		}
		if c.classWeights == nil {
			c.classWeights = map[string]float64{}
		}
		c.classWeights[label] = weight
	}
	return nil
}

func (c *classFlags) setClassOptions(o *model.Options) {
	o.Positive = c.positive
	o.BalanceClasses = c.balanced
	o.GroupClasses = c.groupClasses
	o.ClassWeights = c.classWeights
}
