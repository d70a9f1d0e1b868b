"""Plain OpenQASM: registers, table gates, measurements, resets and branches."""

import math
import re

import openqasm3
from openqasm3 import ast

from ...ir.conditions import And, Bit, Not
from ...ir.errors import InputError
from ...ir.gates import GATES
from ...ir.program import Gate, If, Measure, Program, Register, Reset, While
from .header import apply_header, read_header


def read_qasm(text):
    header = read_header((0, comment) for comment in re.findall(r"//(.*)", text))
    qubits, bits, names = [], [], {}

    def declare(registers, name, size):
        start = sum(register.size for register in registers)
        registers.append(Register(name, size.value if size else 1))
        names[name] = range(start, start + registers[-1].size)

    def members(node):
        if isinstance(node, ast.Identifier):
            return list(names[node.name])
        if isinstance(node, ast.IndexExpression):
            return [names[node.collection.name][node.index[0].value]]
        return [names[node.name.name][node.indices[0][0].value]]

    def number(node):
        if isinstance(node, ast.Identifier):
            return {"pi": math.pi}[node.name]
        if isinstance(node, ast.UnaryExpression):
            return -number(node.expression)
        if isinstance(node, ast.BinaryExpression):
            left, right = number(node.lhs), number(node.rhs)
            return left * right if node.op.name == "*" else left / right
        return node.value

    def condition(node):
        if isinstance(node, ast.UnaryExpression):
            return Not(condition(node.expression))
        if not isinstance(node, ast.BinaryExpression):
            return Bit(*members(node))
        terms = [Bit(b) if node.rhs.value >> k & 1 else Not(Bit(b)) for k, b in enumerate(members(node.lhs))]
        equal = terms[0] if len(terms) == 1 else And(tuple(terms))
        return {"==": equal, "!=": Not(equal)}[node.op.name]

    def block(statements):
        ops = []
        for s in statements:
            line = s.span.start_line
            if isinstance(s, ast.QubitDeclaration):
                declare(qubits, s.qubit.name, s.size)
            elif isinstance(s, ast.ClassicalDeclaration):
                declare(bits, s.identifier.name, s.type.size)
            elif isinstance(s, ast.QuantumGate) and s.name.name in GATES and not s.modifiers:
                angles = tuple(round(number(a) * 4 / math.pi) for a in s.arguments)
                ops += [Gate(s.name.name, q, angles, line=line) for q in zip(*map(members, s.qubits))]
            elif isinstance(s, ast.QuantumReset):
                ops += [Reset(q, line) for q in members(s.qubits)]
            elif isinstance(s, ast.QuantumMeasurementStatement):
                ops += [Measure(q, b, line) for q, b in zip(members(s.measure.qubit), members(s.target))]
            elif isinstance(s, ast.BranchingStatement):
                ops.append(If(condition(s.condition), block(s.if_block), block(s.else_block), line))
            elif isinstance(s, ast.WhileLoop):
                ops.append(While(condition(s.while_condition), block(s.block), line))
            elif not isinstance(s, ast.Include | ast.QuantumBarrier):
                raise InputError("this statement is not supported", line=line)
        return tuple(ops)

    body = block(openqasm3.parse(text, ignore_version=True).statements)
    return apply_header(Program(tuple(qubits), tuple(bits), body), header)
