package naming

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// sortKey is what a name such as "under 5 years" says about its place.
type sortKey struct {
	numbers []float64
	// side is −1 for a band below its first number, and 1 for one above it.
	side int
	// prefix has the words before the first number, and words all of them, less those that only mark a band.
	prefix, words string
}

const (
	unsigned = `\d+(?:\.\d+)?(?:e[-+]\d+)?|\B\.\d+|\binf(?:inity)?\b|∞`
	grouped  = `[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?\b`
)

var (
	anyNumber = regexp.MustCompile(grouped + `|\d+,\d+|` + unsigned)
	// In an interval such as (100,200], a comma parts the ends.
	interval      = regexp.MustCompile(`[(\[\]][^,]*,[^,]*[)\[\]]`)
	endOfInterval = regexp.MustCompile(unsigned)
	thousands     = regexp.MustCompile(`^` + grouped + `$`)

	// A dash is a sign unless it joins two numbers, or a word and a number.
	firstSign = regexp.MustCompile(`(^|[^\pL])-\p{Sc}?$`)
	laterSign = regexp.MustCompile(`(\S\s+|[-–—,;:(\[<>=≤≥_./]|to)-\p{Sc}?$`)

	belowBefore = regexp.MustCompile(`[<≤]|\b(under|below|less|fewer|younger|up ?to|at most|before|lt|le)\b`)
	aboveBefore = regexp.MustCompile(`[>≥]|\b(over|above|more|greater|older|at least|after|gt|ge)\b`)
	belowAfter  = regexp.MustCompile(`\b(or|and) (under|below|less|fewer|younger|lower)\b`)
	aboveAfter  = regexp.MustCompile(`\+|\b(plus|over|above|more|older|higher|up)\b`)
	bandWord    = regexp.MustCompile(`^(under|below|less|fewer|younger|lower|over|above|more|greater|older|higher|plus|` +
		`up|upto|to|at|most|least|before|after|than|or|and|from|between|lt|le|gt|ge)$`)

	romanNumeral = regexp.MustCompile(`(^|[^\pL])(X{0,3}(?:IX|IV|VI{0,3}|I{1,3})|X{1,3})([A-Ca-c]?)($|[^\pL])`)
)

// naturalOrder returns the places of names in the order of the numbers in them.
// That is settled if all have numbers, no two tie, and they differ in no other word.
func naturalOrder(names []string) (places []int, settled bool) {
	keys := make([]sortKey, len(names))
	for k, name := range withArabicNumerals(names) {
		keys[k] = keyOf(name)
		places = append(places, k)
	}
	slices.SortStableFunc(places, func(a, b int) int { return keys[a].compare(keys[b]) })
	for k := 1; k < len(places); k++ {
		if !keys[places[k-1]].plainlyPrecedes(keys[places[k]]) {
			return places, false
		}
	}
	return places, true
}

func (a sortKey) compare(b sortKey) int {
	if a.numbers == nil || b.numbers == nil {
		return cmp.Or(cmp.Compare(len(b.numbers), len(a.numbers)), strings.Compare(a.words, b.words))
	}
	return cmp.Or(strings.Compare(a.prefix, b.prefix), cmp.Compare(a.numbers[0], b.numbers[0]), cmp.Compare(a.side, b.side),
		slices.Compare(a.numbers[1:], b.numbers[1:]), strings.Compare(a.words, b.words))
}

// plainlyPrecedes takes keys that are in order. Their later numbers must agree, which those of "Q1 2021" and "Q4 2020" do not.
func (a sortKey) plainlyPrecedes(b sortKey) bool {
	if a.numbers == nil || b.numbers == nil || a.words != b.words || a.compare(b) == 0 {
		return false
	}
	for k := range min(len(a.numbers), len(b.numbers)) {
		if a.numbers[k] > b.numbers[k] {
			return false
		}
	}
	return true
}

func keyOf(name string) (key sortKey) {
	text := strings.ReplaceAll(strings.ToLower(name), "−", "-")
	if rest, isDash := strings.CutPrefix(text, "–"); isDash {
		text = "-" + rest
	}
	pattern := anyNumber
	if interval.MatchString(text) {
		pattern = endOfInterval
	}
	spans := pattern.FindAllStringIndex(text, -1)
	key.words = plainWords(pattern.ReplaceAllString(text, " "))
	if spans == nil {
		key.words = text
		return key
	}
	sign, end := firstSign, 0
	for _, span := range spans {
		value := valueOf(text[span[0]:span[1]])
		if sign.MatchString(text[end:span[0]]) {
			value = -value
		}
		key.numbers = append(key.numbers, value)
		sign, end = laterSign, span[1]
	}
	spaced := strings.ReplaceAll(text, "_", " ")
	before, after := spaced[:spans[0][0]], spaced[spans[0][1]:]
	key.prefix = plainWords(before)
	isOpen := len(spans) == 1
	switch {
	case belowBefore.MatchString(before), isOpen && belowAfter.MatchString(after):
		key.side = -1
	case aboveBefore.MatchString(before), isOpen && aboveAfter.MatchString(after):
		key.side = 1
	}
	return key
}

func valueOf(number string) float64 {
	if thousands.MatchString(number) {
		number = strings.ReplaceAll(number, ",", "")
	}
	number = strings.ReplaceAll(number, ",", ".")
	number = strings.ReplaceAll(number, "∞", "inf")
	value, _ := strconv.ParseFloat(number, 64) // one too large is infinite
	return value
}

// plainWords lists the distinct words of a text, in the singular, less those that mark a band.
func plainWords(text string) string {
	var words []string
	for word := range strings.FieldsFuncSeq(text, func(r rune) bool { return !unicode.IsLetter(r) }) {
		if bandWord.MatchString(word) {
			continue
		}
		if len(word) > len("ms") {
			word = strings.TrimSuffix(word, "s")
		}
		words = append(words, word)
	}
	return strings.Join(slices.Compact(words), " ")
}

// withArabicNumerals rewrites names such as "stage IV", if at least two have a Roman numeral and the rest a number.
func withArabicNumerals(names []string) []string {
	rewritten := slices.Clone(names)
	count := 0
	for k, name := range names {
		if strings.ContainsFunc(name, unicode.IsDigit) {
			continue
		}
		at := romanNumeral.FindStringSubmatchIndex(name)
		if at == nil {
			return names
		}
		from, to := at[4], at[5]
		rewritten[k] = name[:from] + strconv.Itoa(romanValue(name[from:to])) + name[to:]
		count++
	}
	if count < 2 {
		return names
	}
	return rewritten
}

func romanValue(numeral string) int {
	numeral = strings.NewReplacer("IX", "VIIII", "IV", "IIII").Replace(numeral)
	return 10*strings.Count(numeral, "X") + 5*strings.Count(numeral, "V") + strings.Count(numeral, "I")
}
