// Package options reads a solver's options from the tags on its struct, so that
// one declaration serves the Go field, the -set flag, its help and its checks:
//
//	Block int `set:"block" help:"coefficients a step"`
//
// A string field lists its values in a choices tag. Numbers must be finite and
// not negative, and a max tag bounds them. The zero value is always allowed: it
// stands for the default.
package options

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsefit/sparsefit/internal/notice"
)

// Option describes one field.
type Option struct{ Key, Values, Help string }

type field struct {
	reflect.Value
	tag reflect.StructTag
}

func fieldsOf(solver reflect.Value) (fields []field) {
	for i := range solver.NumField() {
		if tag := solver.Type().Field(i).Tag; tag.Get("set") != "" {
			fields = append(fields, field{solver.Field(i), tag})
		}
	}
	return fields
}

func (f field) values() string {
	limit := ""
	if most := f.tag.Get("max"); most != "" {
		limit = " up to " + most
	}
	switch f.Kind() {
	case reflect.String:
		return f.tag.Get("choices")
	case reflect.Bool:
		return "true|false"
	case reflect.Int:
		return "a count" + limit
	default:
		return "a positive number" + limit
	}
}

func (f field) invalid(text string) error {
	return notice.BadOption.Errorf("option %s is %q; it must be %s", f.tag.Get("set"), text, f.values())
}

// List describes the options of a solver, which is a struct.
func List[S any](solver S) (list []Option) {
	for _, f := range fieldsOf(reflect.ValueOf(solver)) {
		list = append(list, Option{f.tag.Get("set"), f.values(), f.tag.Get("help")})
	}
	return list
}

// Check reports the first option that is out of range.
func Check[S any](solver S) error {
	for _, f := range fieldsOf(reflect.ValueOf(solver)) {
		ok := f.IsZero() || f.Kind() == reflect.Bool
		if f.Kind() == reflect.String {
			ok = ok || slices.Contains(strings.Split(f.tag.Get("choices"), "|"), f.String())
		} else if !ok {
			most, err := strconv.ParseFloat(f.tag.Get("max"), 64)
			if err != nil {
				most = math.MaxFloat64
			}
			number := f.Convert(reflect.TypeFor[float64]()).Float()
			ok = number > 0 && number <= most
		}
		if !ok {
			return f.invalid(fmt.Sprint(f.Value))
		}
	}
	return nil
}

// Set returns a copy of solver with one "key=value" applied.
func Set[S any](solver S, setting string) (S, error) {
	changed := reflect.New(reflect.TypeOf(solver)).Elem()
	changed.Set(reflect.ValueOf(solver))
	key, text, _ := strings.Cut(setting, "=")
	var keys []string
	for _, f := range fieldsOf(changed) {
		if keys = append(keys, f.tag.Get("set")); f.tag.Get("set") != key {
			continue
		}
		if !f.parse(text) {
			return solver, f.invalid(text)
		}
		result := changed.Interface().(S) // it is a copy of an S
		return result, Check(result)
	}
	if keys == nil {
		return solver, notice.BadOption.Errorf("no option %q: this solver has none", key)
	}
	return solver, notice.BadOption.Errorf("no option %q; the options are %s", key, strings.Join(keys, ", "))
}

func (f field) parse(text string) bool {
	switch f.Kind() {
	case reflect.String:
		if f.SetString(text); text == "default" {
			f.SetZero()
		}
		return text != ""
	case reflect.Bool:
		value, err := strconv.ParseBool(text)
		f.SetBool(value || text == "on")
		return err == nil || text == "on" || text == "off"
	case reflect.Int:
		value, err := strconv.ParseInt(text, 10, 32)
		f.SetInt(value)
		return err == nil
	default:
		value, err := strconv.ParseFloat(text, 64)
		f.SetFloat(value)
		return err == nil
	}
}
