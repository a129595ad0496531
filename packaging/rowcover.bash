# shellcheck shell=bash
# Commands and flags come from --help, so they are never out of date.
_rowcover() {
  local word=${COMP_WORDS[COMP_CWORD]} choices
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --algorithm) choices="search disj-naive disj-eo disj-add conj-naive conj-eo conj-add" ;;
    --goals) choices="solution miss edge" ;;
    --format) if [[ ${COMP_WORDS[1]} == export ]]; then choices="pgtap json"; else choices="text tap junit"; fi ;;
    *)
      if ((COMP_CWORD == 1)); then
        choices="$("$1" --help | awk '/^  [a-z]/ { print $1 }') --help --version"
      elif [[ $word == -* ]]; then
        choices="$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | awk '/^  --/ { print $1 }') --help"
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$word")
}
complete -o default -F _rowcover rowcover
