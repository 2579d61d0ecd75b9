"""Made format_1.image, which every release must resume. Never make it anew.

A real image holds a C library and suits only one kind of processor. This one has all that format 1
promises to the code in an image, and no more: the mappings, their pages, the thread pointer and the
handover.
"""

import struct
import subprocess
import tempfile
from pathlib import Path

PAGE = 4096
CODE_AT, DATA_AT = 0x555500000000, 0x7F0000000000
HAS_PAGES = 32

# Prints the environment, the folder, the threads and a text. Its status is 0 if the page that the
# image leaves out is all zeroes, and the bridge and the vDSO are where the handover says.
CODE = """
    mov %rdi, %rbx
    mov 40(%rbx), %rbp
1:  mov (%rbp), %rsi; test %rsi, %rsi; jz 2f
    call line; add $8, %rbp; jmp 1b
2:  mov 32(%rbx), %rsi; call line
    mov 24(%rbx), %rax; add $'0', %rax; push %rax; mov %rsp, %rsi; call line
    mov %fs:0, %rsi; call line
    mov %fs:4096, %rdi
    mov %rsp, %rax; sub (%rbx), %rax; cmp 8(%rbx), %rax; setae %al; or %al, %dil
    mov 16(%rbx), %rax; test %rax, %rax; jz 3f
    cmpl $0x464C457F, (%rax); setne %al; or %al, %dil
3:  mov $231, %eax; syscall
line:
    xor %edx, %edx
1:  inc %edx; cmpb $0, -1(%rsi, %rdx); jne 1b
    movb $10, -1(%rsi, %rdx); mov $1, %edi; mov $1, %eax; syscall; ret
"""


def assemble(text: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["as", "-o", f"{folder}/code.o"], input=text.encode(), check=True)
        subprocess.run(["objcopy", "-Obinary", "-j.text", f"{folder}/code.o"], check=True)
        return Path(folder, "code.o").read_bytes()


def frame(content: bytes) -> bytes:
    return subprocess.check_output(["zstd", "-c", f"--stream-size={len(content)}"], input=content)


def block(address: int, page: bytes) -> bytes:
    return frame(struct.pack("<Q", address) + page.ljust(PAGE, b"\0"))


first = block(CODE_AT, assemble(CODE))
second = block(DATA_AT, struct.pack("<Q", DATA_AT + 8) + b"from the thread pointer")
ends = [40 + len(first), 40 + len(first) + len(second)]
table = frame(struct.pack("<QQ8IQQ", CODE_AT, DATA_AT, *[0] * 8, 2, 2)
              + struct.pack("<QQII", CODE_AT, PAGE, 5, HAS_PAGES)
              + struct.pack("<QQII", DATA_AT, 2 * PAGE, 3, HAS_PAGES) + struct.pack("<QQ", *ends))
preamble = struct.pack("<II8sIIQQ", 0x184D2A50, 32, b"PAGEWARP", 1, 62, ends[1], len(table))
with open(Path(__file__).with_suffix(".image"), "xb") as file:
    file.write(preamble + first + second + table)
