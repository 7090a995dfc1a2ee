package table

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
)

// naList is what counts as missing. The zero value is the usual list.
type naList struct {
	words   []string  // sorted
	numbers []float64 // the values of those words that are numbers
}

// canonicalNA spells words as cells are spelled, and sorts them with "" among them.
func canonicalNA(given []string) []string {
	if given == nil {
		return nil
	}
	words := []string{""}
	for _, word := range given {
		words = append(words, cell{text: trim([]byte(word))}.String())
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// newNAList reads a number as the file would, or failing that by either mark.
func newNAList(words []string, inFile numbers) naList {
	list := naList{words: words}
	for _, word := range words {
		for _, n := range []numbers{inFile, {decimal: '.'}, {decimal: ','}} {
			if value, isNumber := n.number([]byte(word)); isNumber {
				list.numbers = append(list.numbers, value)
				break
			}
		}
	}
	return list
}

// amongWords knows the spellings of pandas, R, spreadsheets and databases, unless others were given.
func (l naList) amongWords(text string) bool {
	if l.words != nil {
		_, found := slices.BinarySearch(l.words, text)
		return found
	}
	switch text {
	case "", "NA", "N/A", "n/a", "<NA>", "#N/A", "#NA", "#N/A N/A", "NaN", "nan", "-NaN", "-nan", "NaT",
		"NULL", "null", `\N`, "1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN":
		return true
	}
	return false
}

// amongNumbers also knows the usual spellings that among words are words, such as None.
func (l naList) amongNumbers(text string) bool {
	return l.amongWords(text) || l.words == nil && (textin.IsMissing(text) || text == ".")
}
