package table

// This file knows the text that stands for a number or a time, and is no level.

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const (
	numeral = `[.,]?\p{Nd}[\p{Nd}.,．，'’\p{Zs}]*([eE][+-]?\d+)?`
	// currencySign also matches R$ and US$.
	currencySign = `\p{Lu}{0,3}\p{Sc}`
	currencyName = `(USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|INR|BRL|MXN|ARS|CLP|COP|SEK|NOK|DKK|PLN|CZK|HUF|RON|RUB|UAH|TRY|ZAR|NGN|KES|AED|SAR|ILS|` +
		`KRW|HKD|SGD|TWD|THB|IDR|MYR|PHP|VND|Rs|Rp|RM|[Kk]r|S?Fr|zł|Kč|S/)\.?`
	month     = `(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\pL*\.?`
	monthName = `(?i:jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|nov(ember)?|dec(ember)?)\.?`
	day       = `\d\d?(st|nd|rd|th)?`
	year      = `(19|20)\d\d`
	clock     = `\d\d?:\d\d(:\d\d([.,]\d+)?)?`
)

func anyOf(patterns ...string) string { return "(" + strings.Join(patterns, "|") + ")" }

var (
	// formattedNumber matches a number with marks, a currency or a sign that is not read, or in a spreadsheet's ="…".
	formattedNumber = regexp.MustCompile(`^` + anyOf(
		`([-−–+(<>≤≥~='\p{Zs}]|`+currencySign+`)*`+numeral+`([-−%)\p{Zs}]|`+currencySign+`)*`,
		`="[-+]?`+numeral+`"`) + `$`)
	openEnd = regexp.MustCompile(`^[<>≤≥]`)
	// quotedWhole matches a class as ARFF files write it.
	quotedWhole = regexp.MustCompile(`^'[-+]?\d+'$`)

	// withUnit matches a number with a unit after it, or the name of a currency before it.
	withUnit = regexp.MustCompile(`^[-−+<>≤≥~(]*` + anyOf(currencyName+`\p{Zs}?-?`+numeral+`\)?`,
		`(`+currencySign+`)?`+numeral+`([\pL°‰‱℃℉"″′/%][\pL°/²³·^%]*([23]|/[\d.]+\p{Zs}?\pL+[²2]?)?\.?( \pL+)?)`) + `$`)
	// numberedCode matches a seat, a flat or a rank, whose letters are no unit.
	numberedCode = regexp.MustCompile(`^\d+([A-Ja-f]\d*|\p{Lu}\d+|st|nd|rd|th)$`)

	date = regexp.MustCompile(`^(\pL{3,9}\.?,? )?` + anyOf(
		`\d{4}[-/.] ?\d\d?[-/.] ?\d\d?\.?`, `\d\d?[-/.] ?\d\d?[-/.] ?(\d\d|\d{4})`, year+`[-/](0\d|1[0-2])`, year+`[01]\d[0-3]\dT\d{4,6}`,
		`\d{4}[年년] ?\d\d?[月월] ?\d\d?[日일]`, day+`[-./ ]*(of )?`+month+`[-,/ ]*\d{2,4}`, month+`[-/ ]`+day+`,?[-/ ]\d{4}`,
		`\d{4}[-/ ]?`+monthName+`[-/ ]?\d\d?`, `\d\d?\.? (de )?\pL{3,10}\.? (de )?`+year, monthName+` +\d\d? `+clock,
		`(-?\d+ days?,? \+?)?`+clock+`(?i:[ap]m)?([-+]\d\d:?\d\d$)?`) + `Z?([T, :_].*)?$`)
	// period matches a part of a date, which in small numbers makes fair levels.
	period = regexp.MustCompile(`^` + anyOf(monthName+`[-/ ]?(\d\d?|\d{4})`, `(\d\d?|\d{4})[-/ ]?`+monthName, `\d\d?[-/.]`+year,
		year+`[- ]?[QqWwMm]\d\d?`, `[Qq][1-4][-/ ]?`+year) + `$`)
)

// checkLevels refuses text that is probably not meant as levels.
func (t *reader) checkLevels(c *column) *refusal {
	present, distinct, first := c.countWords(func(w *word) bool { return !w.Missing })
	mostly := func(test func(w *word) bool) *word { return c.firstOfMost(present, test) }
	// A few doses such as 10 mg are levels, and many are measurements.
	const mostDoses, fewestMeasured = 12, 4
	many := distinct > mostDoses || distinct >= fewestMeasured && 2*distinct > present

	// A column in a file of its own cannot be declared, so a few dates pass there.
	isDate := func(w *word) bool { return date.MatchString(w.Level) || many && period.MatchString(w.Level) }
	if w := mostly(isDate); w != nil && (many || !t.oneColumn) {
		return t.refuse(w, "column %q looks like dates or times; turn them into numbers")
	}
	if w := mostly(isFormattedNumber); w != nil && !isBands(c.words) && !c.isQuotedClasses(distinct) {
		return t.refuseFormatted(w)
	}
	if many {
		if w := mostly(hasUnit); w != nil && c.sharesUnits(distinct) {
			return t.refuseFormatted(w)
		}
	}
	// In a small table every value must differ, and in a larger one nine in ten.
	const fewestIDs = 5
	if c.Feature && present >= fewestIDs && 10*distinct > 9*present {
		return t.refuse(first, "column %q looks like unique ids, with %d different values in %d rows; remove it", distinct, present)
	}
	return nil
}

// firstOfMost returns the first word that passes a test, if most of the cells
// present do. It stops once that is settled, since the tests are slow.
func (c *column) firstOfMost(present int, test func(w *word) bool) (first *word) {
	passed, failed := 0, 0
	for _, w := range c.words {
		switch {
		case w.Missing:
		case strings.ContainsFunc(w.Level, unicode.IsDigit) && test(w):
			passed += w.Count
			first = cmp.Or(first, w)
		default:
			failed += w.Count
		}
		if 2*passed > present {
			return first
		}
		if 2*failed >= present {
			break
		}
	}
	return nil
}

// isBands reports that the only numbers are the open ends of a scale, such as <50 and >=50.
func isBands(words []*word) bool {
	return !slices.ContainsFunc(words, func(w *word) bool { return isFormattedNumber(w) && !openEnd.MatchString(w.Level) })
}

// isQuotedClasses reports labels such as '-1' and '1', which mean the same as words or as numbers.
func (c *column) isQuotedClasses(distinct int) bool {
	isOther := func(w *word) bool { return !w.Missing && !quotedWhole.MatchString(w.Level) }
	return !c.Feature && distinct <= 2 && !slices.ContainsFunc(c.words, isOther)
}

func hasUnit(w *word) bool {
	return withUnit.MatchString(w.Level) && !numberedCode.MatchString(w.Level)
}

// sharesUnits tells measurements from numbered names, such as "01 Farming" and "02 Mining".
func (c *column) sharesUnits(distinct int) bool {
	const valuesPerUnit = 3
	units := map[string]bool{}
	for _, w := range c.words {
		if hasUnit(w) {
			units[strings.Map(onlyLetters, w.Level)] = true
		}
	}
	return valuesPerUnit*len(units) <= distinct
}

func onlyLetters(r rune) rune {
	if unicode.IsLetter(r) {
		return r
	}
	return -1
}
