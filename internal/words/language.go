package words

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/feature/plural"
	"golang.org/x/text/language"
)

// A Language is one language's texts.
type Language struct {
	tag          language.Tag
	own, english map[string]string
}

// Tag returns the value for a lang attribute.
func (l Language) Tag() string { return l.tag.String() }

// Direction returns the value for a dir attribute.
func (l Language) Direction() string {
	if script, _ := l.tag.Script(); slices.Contains([]string{"Arab", "Hebr", "Thaa", "Syrc", "Nkoo", "Adlm"}, script.String()) {
		return "rtl"
	}
	return "ltr"
}

// Text returns the text for key, with placeholders replaced as in
// Text("remaining", "{time}", "2 minutes").
func (l Language) Text(key string, replacements ...string) string {
	text := cmp.Or(l.own[key], l.english[key])
	if len(replacements) == 0 {
		return text
	}
	return strings.NewReplacer(replacements...).Replace(text)
}

// Group returns the texts whose keys begin with one of the groups and a dot.
func (l Language) Group(groups ...string) map[string]string {
	texts := map[string]string{}
	for _, layer := range []map[string]string{l.english, l.own} {
		for key, text := range layer {
			if group, _, _ := strings.Cut(key, "."); slices.Contains(groups, group) {
				texts[key] = text
			}
		}
	}
	return texts
}

// pluralForms names the CLDR categories, in the order of [plural.Form].
func pluralForms() []string { return []string{"other", "zero", "one", "two", "few", "many"} }

// Count returns n of a unit ("minutes"), in the right plural form.
func (l Language) Count(n int, unit string) string {
	tag, texts := l.tag, l.own
	if texts[unit+".other"] == "" {
		tag, texts = language.English, l.english
	}
	form := pluralForms()[plural.Cardinal.MatchPlural(tag, n, 0, 0, 0, 0)]
	return strings.ReplaceAll(cmp.Or(texts[unit+"."+form], texts[unit+".other"]), "{n}", strconv.Itoa(n))
}

// Duration returns d in words, to the second: "2 minutes 15 seconds".
func (l Language) Duration(d time.Duration) (text string) {
	for _, unit := range []struct {
		name   string
		length time.Duration
	}{{"days", 24 * time.Hour}, {"hours", time.Hour}, {"minutes", time.Minute}, {"seconds", time.Second}} {
		n := int(d / unit.length)
		if d %= unit.length; n > 0 && text == "" {
			text = l.Count(n, unit.name)
		} else if n > 0 {
			text = l.Text("join", "{first}", text, "{second}", l.Count(n, unit.name))
		}
	}
	return cmp.Or(text, l.Count(0, "seconds"))
}
