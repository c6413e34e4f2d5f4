# Bash completion for keycast, keycast-lab and keycastd. Commands, options and the kinds of their
# values are read from the program's --help, so this file lists none of them.
# shellcheck shell=bash

# The helpers share the variables program, command and places of _keycast_candidates.
_keycast_help() {
    # shellcheck disable=SC2086 # A command's name has up to two words.
    "$program" $command --help 2>/dev/null
}

# Prints the words that can follow `command` in a command's name.
_keycast_commands() {
    [[ $command == *' '* ]] || "$program" --help 2>/dev/null |
        sed -nE "s/^  ${command:+$command }([a-z][a-z0-9-]*) .*/\\1/p" | sort -u
}

# Prints "OPTION PLACEHOLDER" for each spelling of each option of `command`.
_keycast_options() {
    _keycast_help | sed -nE '
        s/^  (-[a-zA-Z]), (--[a-z0-9-]+) ([^ ]*).*/\1 \3\n\2 \3/p
        s/^      (--[a-z0-9-]+) ([^ ]*).*/\1 \2/p'
}

# Prints the placeholder of an option's value, and fails for a flag.
_keycast_value() {
    local option placeholder
    while read -r option placeholder; do
        [[ $option == "$1" && $placeholder ]] && echo "$placeholder" && return
    done < <(_keycast_options)
    return 1
}

# Prints the placeholder of the operand with this index.
_keycast_operand() {
    local -a usage
    read -ra usage < <(_keycast_help | sed -n '1s/.*\[OPTION\.\.\.\]//p' | tr -d '[]')
    if (($1 < ${#usage[@]})); then
        echo "${usage[$1]%...}"
    elif [[ ${usage[*]} == *... ]]; then
        echo "${usage[-1]%...}"
    fi
}

# Prints the string values of a key in the JSON report of a command.
_keycast_report() {
    timeout 2 "$program" "${places[@]}" "${@:2}" --json 2>/dev/null </dev/null |
        grep -oE "[{,] ?\"$1\": ?\"([^\"\\\\]|\\\\.)*\"" |
        sed -E 's/^[^:]*: ?"//; s/"$//; s/\\(.)/\1/g'
}

_keycast_groups() {
    local section
    section=$("$program" --help |
        awk -v line="  $command  " '/^[A-Z]/ { title = $1 } index($0, line) == 1 { print title }')
    [[ $section == Member ]] || _keycast_report name group list
    [[ $section == Operator ]] || _keycast_report group groups
}

# Takes the unquoted words up to the one being typed. Prints "files", "directories" or "words",
# and after "words" the candidates, one a line. The zsh completion calls this too.
_keycast_candidates() {
    local program=${1/#\~\//$HOME/} current=${!#} command='' pending='' ended='' kind='' word
    local -i operands=0
    local -a places=()
    for word in "${@:2:$#-2}"; do
        if [[ $pending ]]; then
            [[ $pending == --state || $pending == --home ]] &&
                places+=("$pending" "${word/#\~\//$HOME/}")
            pending=
        elif [[ ! $ended && $word == -- ]]; then
            ended=yes
        elif [[ ! $ended && ($word == --state=* || $word == --home=*) ]]; then
            places+=("$word")
        elif [[ ! $ended && $word == -?* ]]; then
            kind=$(_keycast_value "$word") && pending=$word
        elif ((operands == 0)) && _keycast_commands | grep -qxF -- "$word"; then
            command+=${command:+ }$word
        else
            operands+=1
        fi
    done

    if [[ $pending ]]; then
        case $kind in
        DIR) echo directories ;;
        FILE) echo files ;;
        *) echo words ;;
        esac
    elif [[ ! $ended && $current == -* ]]; then
        printf '%s\n' words --help
        _keycast_options | grep -oE '^--[^ ]+'
        [[ $command ]] || echo --version
    elif ((operands == 0)) && word=$(_keycast_commands) && [[ $word ]]; then
        printf '%s\n' words "$word"
    else
        case $(_keycast_operand "$operands") in
        GROUP) echo words && _keycast_groups ;;
        NAME | MEMBER | '') echo words ;;
        *) echo files ;;
        esac
    fi
}

_keycast() {
    local kind candidate word
    local -a words=()
    # Bash makes words of = and :, which belong to their neighbours. --option=value is two words.
    local glue=''
    for word in "${COMP_WORDS[@]:0:COMP_CWORD+1}"; do
        if [[ $word == [\"\']* ]]; then
            word=${word:1} word=${word%[\"\']}
        else
            # shellcheck disable=SC2162 # This removes the backslashes.
            read word <<<"$word"
        fi
        if [[ $word == = && ${words[-1]} == --* ]]; then
            words+=('') glue=yes
        elif [[ $word == : || $glue ]]; then
            words[-1]+=$word
            [[ $word == : ]] && glue=yes || glue=
        else
            words+=("$word")
        fi
    done

    COMPREPLY=()
    # Readline replaces only what follows the last unquoted colon.
    local current=${words[-1]}
    local kept=
    [[ ${COMP_WORDS[COMP_CWORD]} == ?*:* ]] || kept=${current%"${current##*:}"}
    {
        read -r kind
        while IFS= read -r candidate; do
            [[ $candidate == "$current"* ]] || continue
            if [[ ${COMP_WORDS[COMP_CWORD]} == [\"\']* ]]; then
                [[ $candidate == *[\"\'\\\$\`!]* ]] || COMPREPLY+=("$candidate")
            else
                printf -v candidate %q "${candidate#"$kept"}"
                COMPREPLY+=("$candidate")
            fi
        done
    } < <(_keycast_candidates "${words[@]}")
    case $kind in
    files) compopt -o default ;;
    directories) compopt -o dirnames ;;
    esac
}

complete -F _keycast keycast keycast-lab keycastd
