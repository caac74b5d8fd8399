/** The package has no types. These are the parts of its DMN 1.3 model that are read. */
declare module 'dmn-moddle' {
  type Reference = { href?: string };

  /** One type for every element, as each has only some of these. */
  export interface Element {
    $type: string;
    $attrs?: Record<string, string>;
    id?: string;
    name?: string;
    label?: string;
    description?: string;
    typeRef?: string;
    text?: string;
    expressionLanguage?: string;
    namespace?: string;
    import?: Element[];
    itemDefinition?: Element[];
    drgElement?: Element[];
    itemComponent?: Element[];
    allowedValues?: Element;
    isCollection?: boolean;
    variable?: Element;
    informationRequirement?: { requiredDecision?: Reference; requiredInput?: Reference }[];
    knowledgeRequirement?: { requiredKnowledge?: Reference }[];
    decisionLogic?: Element;
    encapsulatedLogic?: Element;
    hitPolicy?: string;
    aggregation?: string;
    outputLabel?: string;
    input?: Element[];
    output?: Element[];
    rule?: Element[];
    inputExpression?: Element;
    inputValues?: Element;
    outputValues?: Element;
    defaultOutputEntry?: Element;
    inputEntry?: Element[];
    outputEntry?: Element[];
    annotationEntry?: Element[];
    contextEntry?: Element[];
    value?: Element;
    elements?: Element[];
    column?: Element[];
    row?: Element[];
    kind?: string;
    formalParameter?: Element[];
    body?: Element;
    calledFunction?: Element;
    binding?: Element[];
    parameter?: Element;
    bindingFormula?: Element;
  }

  export class DmnModdle {
    fromXML(xml: string): Promise<{ rootElement: Element; warnings: { message: string }[] }>;
  }
}
