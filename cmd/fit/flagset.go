package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/spec"
)

// flagSet is a flag.FlagSet whose help comes in groups, and whose errors are bad usage.
type flagSet struct {
	*flag.FlagSet
	help strings.Builder // the introduction, and then each heading and flag as it is defined
	// takesMore says, for a flag, whether a word after it is a value for it too.
	takesMore map[string]func(word string) bool
}

func newFlagSet(name, intro string) *flagSet {
	f := &flagSet{FlagSet: flag.NewFlagSet(name, flag.ContinueOnError), takesMore: map[string]func(string) bool{}}
	f.SetOutput(io.Discard)
	f.help.WriteString(intro)
	return f
}

func (f *flagSet) group(title string) { fmt.Fprintf(&f.help, "\n%s:\n", title) }

// list adds a flag to the help. value is the word that stands for its value.
func (f *flagSet) list(name, value, usage string) {
	fmt.Fprintf(&f.help, "  %-26s %s\n", "-"+name+" "+value, strings.ReplaceAll(usage, "\n", "\n"+strings.Repeat(" ", 29)))
}

func (f *flagSet) define(name, value, usage string, set func(string) error) {
	f.Func(name, usage, set)
	f.list(name, value, usage)
}

func (f *flagSet) toggle(p *bool, name, usage string) {
	f.BoolVar(p, name, *p, usage)
	f.list(name, "", usage)
}

// optionalToggle leaves nil unless the flag is given.
func (f *flagSet) optionalToggle(p **bool, name, usage string) {
	f.BoolFunc(name, usage, func(s string) error {
		value, err := strconv.ParseBool(s)
		*p = &value
		if err != nil {
			return errors.New("parse error") // as for any other switch
		}
		return nil
	})
	f.list(name, "", usage)
}

var errEmpty = errors.New("it is empty")

func (f *flagSet) text(p *string, name, value, usage string) {
	f.define(name, value, usage, func(s string) error {
		if s == "" {
			return errEmpty
		}
		*p = s
		return nil
	})
}

func (f *flagSet) file(p *string, name, usage string) { f.text(p, name, "FILE", usage) }

func (f *flagSet) repeated(p *[]string, name, value, usage string) {
	f.define(name, value, usage, func(s string) error {
		*p = append(*p, s)
		return nil
	})
}

// files may be repeated, or followed by more names, as the shell leaves a pattern.
func (f *flagSet) files(p *[]string, name, usage string) {
	f.takesMore[name] = func(word string) bool { return dataset.Exists(dataset.LocationOf(word).Path) }
	f.define(name, "FILE", usage, func(s string) error {
		if s == "" {
			return errEmpty
		}
		*p = append(*p, s)
		return nil
	})
}

// switchOrWord may stand alone, for true, or before a word that isValue knows.
func (f *flagSet) switchOrWord(name, value, usage string, set func(string) error, isValue func(string) bool) {
	f.takesMore[name] = isValue
	f.BoolFunc(name, usage, set)
	f.list(name, value, usage)
}

// option is a flag whose words stand for values.
func option[T any](f *flagSet, p *T, name, words, usage string, values map[string]T) {
	f.define(name, words, usage, func(s string) error {
		value, known := values[s]
		if !known {
			return fmt.Errorf("use %s", alternatives(strings.Split(words, "|")))
		}
		*p = value
		return nil
	})
}

// choice lists its values in the help if they are short; otherwise usage must.
func (f *flagSet) choice(p *string, name string, choices []string, usage string) {
	value := strings.Join(choices, "|")
	if len(name)+len(value) > 24 {
		value = "NAME"
	}
	f.define(name, value, usage, func(s string) error {
		if *p = s; !slices.Contains(choices, s) {
			return fmt.Errorf("use one of %s", strings.Join(choices, ", "))
		}
		return nil
	})
}

// alternatives lists choices for the help, in lines that fit beside the flags.
func alternatives(choices []string) string {
	const width = 70
	text, lineStart := "", 0
	for i, choice := range choices {
		switch i {
		case len(choices) - 1:
		case len(choices) - 2:
			choice += " or"
		default:
			choice += ","
		}
		if len(text)-lineStart+len(choice) > width {
			text += "\n"
			lineStart = len(text)
		} else if i > 0 {
			text += " "
		}
		text += choice
	}
	return text
}

func (f *flagSet) number(p *float64, name string, allowed spec.Range, usage string) {
	f.define(name, "V", usage, func(s string) (err error) {
		*p, err = parseNumber(s, allowed)
		return err
	})
}

// optionalNumber leaves nil unless the flag is given.
func (f *flagSet) optionalNumber(p **float64, name string, allowed spec.Range, usage string) {
	f.define(name, "V", usage, func(s string) error {
		value, err := parseNumber(s, allowed)
		*p = &value
		return err
	})
}

func parseNumber(s string, allowed spec.Range) (float64, error) {
	value, err := strconv.ParseFloat(s, 64)
	if err != nil || !allowed.Has(value) {
		return 0, fmt.Errorf("give a number %s", allowed.Words)
	}
	return value, nil
}

func (f *flagSet) count(p *int, name string, least, most int, usage string) {
	f.define(name, "N", usage, func(s string) (err error) {
		if *p, err = strconv.Atoi(s); err != nil || *p < least || *p > most {
			return fmt.Errorf("give a whole number from %d to %d", least, most)
		}
		return nil
	})
}

func (f *flagSet) seed(p *uint64, usage string) {
	*p = spec.DefaultSeed
	f.define("seed", "N", usage+" (default 1)", func(s string) (err error) {
		if *p, err = strconv.ParseUint(s, 10, 64); err != nil {
			return errors.New("give a whole number from 0 up")
		}
		return nil
	})
}

func (f *flagSet) duration(p *time.Duration, name, usage string) {
	f.define(name, "TIME", usage, func(s string) (err error) {
		if _, bare := strconv.ParseFloat(s, 64); bare == nil {
			s += "s"
		}
		if *p, err = time.ParseDuration(s); err != nil || *p < 0 {
			return errors.New("give seconds, or a time like 500ms or 2m")
		}
		return nil
	})
}

func (f *flagSet) size(p *int64, name, usage string) {
	f.define(name, "SIZE", usage, func(s string) error {
		digits := strings.TrimRight(strings.ToUpper(s), "KMGTIB ")
		unit := strings.TrimSuffix(strings.TrimSpace(strings.ToUpper(s)[len(digits):]), "B")
		factor, known := map[string]float64{"": 1, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "KI": 1 << 10, "MI": 1 << 20, "GI": 1 << 30, "TI": 1 << 40}[unit]
		value, err := strconv.ParseFloat(digits, 64)
		if value *= factor; err != nil || !known || !(value >= 1 && value < 1e18) {
			return errors.New("give a size like 500MB or 8GB")
		}
		*p = int64(value)
		return nil
	})
}

func (f *flagSet) given(name string) (found bool) {
	f.Visit(func(set *flag.Flag) { found = found || set.Name == name })
	return found
}

// parse returns up to most arguments, which may stand among the flags.
func (f *flagSet) parse(args []string, most int) (arguments []string, err error) {
	var last string // the flag that stands before the next word
	for {
		switch err := f.Parse(args); {
		case errors.Is(err, flag.ErrHelp):
			if failure := emit(f.help.String()); failure != nil {
				return nil, failure
			}
			return nil, err
		case err != nil:
			return nil, usagef("%v; see %s -h", err, f.Name())
		case f.NArg() == 0:
			return arguments, nil
		}
		last = cmp.Or(f.lastFlagOf(args[:len(args)-f.NArg()]), last)
		word := f.Arg(0)
		args = f.Args()[1:]
		switch takes := f.takesMore[last]; {
		case takes != nil && takes(word):
			if err := f.Set(last, word); err != nil {
				return nil, usagef("-%s %q: %v", last, word, err)
			}
		case len(arguments) == most:
			return nil, usagef("unexpected argument %q; a switch takes its value after =, as in -intercept=false. See %s -h", word, f.Name())
		default:
			arguments = append(arguments, word)
		}
	}
}

// lastFlagOf names the last flag among words that have been parsed.
func (f *flagSet) lastFlagOf(words []string) (name string) {
	for k := 0; k < len(words) && words[k] != "--"; k++ {
		var hasValue bool
		name, _, hasValue = strings.Cut(strings.TrimLeft(words[k], "-"), "=")
		value, isSwitch := f.Lookup(name).Value.(interface{ IsBoolFlag() bool })
		if !hasValue && (!isSwitch || !value.IsBoolFlag()) {
			k++
		}
	}
	return name
}

// givenBesides returns a flag that was given and is not one of names, or "".
func (f *flagSet) givenBesides(names []string) (other string) {
	f.Visit(func(set *flag.Flag) {
		if !slices.Contains(names, set.Name) {
			other = set.Name
		}
	})
	return other
}
