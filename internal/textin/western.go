package textin

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// MeasureWestern returns a bound on the size of text once [AppendWestern] has decoded
// it. Western text has its bytes that are not UTF-8 one or two at a time. A longer run
// means some other code page: then size is its position, and err says so.
func MeasureWestern(text []byte) (size int, err *ParseError) {
	const longestWesternRun = 3
	const notWestern = "\x81\x83\x8d\x8f\x90\x9d" // unassigned, or ƒ, with which Shift JIS starts katakana
	size = len(text)
	run, stray := 0, false // of bytes beyond ASCII; whether one is not UTF-8
	for at := 0; at < len(text); {
		r, n := utf8.DecodeRune(text[at:])
		invalid := r == utf8.RuneError && n == 1
		if invalid {
			size += utf8.UTFMax
		}
		run += n
		stray = stray || invalid
		if r < utf8.RuneSelf {
			run, stray = 0, false
		}
		if stray && run > longestWesternRun || invalid && strings.IndexByte(notWestern, text[at]) >= 0 {
			return at, Errorf(ErrSyntax, "the text is in a code page other than Windows-1252; save the file with the encoding UTF-8")
		}
		at += n
	}
	return size, nil
}

// AppendWestern appends text in UTF-8, reading the bytes that are not so as Windows-1252.
func AppendWestern(decoded, text []byte) []byte {
	for at := 0; at < len(text); {
		r, n := utf8.DecodeRune(text[at:])
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(text[at])
		}
		decoded = utf8.AppendRune(decoded, r)
		at += n
	}
	return decoded
}
