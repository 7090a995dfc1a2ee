package main

import (
	"cmp"
	"errors"
	"math"
	"os"
	"regexp"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/io/table"
)

// reader is the flags that say how any file is read.
type reader struct {
	dataset.Reader
	// printed are the warnings that were printed as they arose.
	printed []notice.Notice
}

const mostThreads = 1024

func (r *reader) register(f *flagSet) {
	r.registerLimits(f)
	f.count(&r.Threads, "threads", 0, mostThreads, "threads to use (default: all cores)")
}

func (r *reader) registerLimits(f *flagSet) {
	r.Stdin = os.Stdin
	r.Watch = watchReading
	r.Warn = r.warnNow
	r.registerLayout(f)
	f.group("Limits")
	f.count(&r.MaxColumns, "max-columns", 1, math.MaxInt32, "refuse files with more columns (default 100000000)")
	f.size(&r.MaxMemory, "max-memory", "refuse files that need or unpack to more (default: 3/4 of what is available)")
}

func (r *reader) registerLayout(f *flagSet) {
	f.group("Where a table is ambiguous")
	f.define("separator", "CHAR", "what stands between columns: a character, tab or space", func(text string) error {
		named := map[string]string{"tab": "\t", `\t`: "\t", "space": " ", "comma": ",", "semicolon": ";"}
		text = cmp.Or(named[text], text)
		if !separatorMark.MatchString(text) {
			return errors.New("give one character such as , ; or |, or the word tab or space")
		}
		r.Separator = rune(text[0])
		return nil
	})
	option(f, &r.Decimal, "decimal", ".|,", "the decimal mark; this also admits marks between thousands",
		map[string]rune{".": '.', ",": ',', "point": '.', "comma": ','})
	f.switchOrWord("header", "yes|no", "whether the first row names the columns", func(text string) error {
		var known bool
		r.Header, known = headerWords[text]
		if !known {
			return errors.New("use yes or no")
		}
		return nil
	}, func(word string) bool {
		_, known := headerWords[word]
		return known
	})
}

// separatorMark matches one ASCII character that no value needs.
var separatorMark = regexp.MustCompile(`^[^[:^ascii:][:alnum:]"\r\n.+\x00-]$`)

var headerWords = map[string]table.Header{"yes": table.WithHeader, "true": table.WithHeader,
	"no": table.NoHeader, "false": table.NoHeader, "auto": table.AutoHeader}

// warnNow prints a warning at once, and keeps it for the JSON.
func (r *reader) warnNow(warning notice.Notice) {
	warnOf(warning)
	r.printed = append(r.printed, warning)
}
